import createClient from 'openapi-fetch';

export default async baseUrl => {
  const client = createClient({ baseUrl });
  const { data } = await client.POST('/echo/{id}', { params: { path: { id: 7 } }, body: [1] });
  return [data, (await client.GET('/missing')).error];
};

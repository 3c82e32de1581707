import { ofetch } from 'ofetch';

export default async baseURL => [
  await ofetch('/echo', { baseURL, method: 'PUT', body: { a: 1 }, query: { b: 2 } }),
  await ofetch('/missing', { baseURL }).catch(error => error.status),
];

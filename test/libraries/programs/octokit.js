import { request } from '@octokit/request';

export default async baseUrl => {
  const { data } = await request('POST /echo/{owner}', { baseUrl, owner: 'a b', title: 'é' });
  return [data, await request('GET /missing', { baseUrl }).catch(error => error.status)];
};

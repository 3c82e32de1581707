import ky from 'ky';

export default async url => [
  await ky.post(`${url}/echo`, { json: { a: 1 }, searchParams: { b: 'c d' } }).json(),
  await ky(`${url}/missing`).catch(error => error.response.status),
  await ky(`${url}/never`, { timeout: 20, retry: 0 }).catch(error => error.name),
];

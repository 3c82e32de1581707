import { createConnection, createLongLivedTokenAuth, getStates } from 'home-assistant-js-websocket';

export default async url => {
  const connection = await createConnection({ auth: createLongLivedTokenAuth(url, 'token') });
  return getStates(connection).finally(() => connection.close());
};

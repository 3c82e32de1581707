import OBSWebSocket from 'obs-websocket-js/json';

export default async url => {
  const obs = new OBSWebSocket();
  await obs.connect(url, 'password');
  return obs.call('GetVersion').finally(() => obs.disconnect());
};

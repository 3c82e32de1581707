import mqtt from 'mqtt';

export default async url => {
  const client = await mqtt.connectAsync(url);
  await client.subscribeAsync('soup');
  const message = new Promise(resolve => client.on('message', (_, data) => resolve(`${data}`)));
  await client.publishAsync('soup', 'crème', { qos: 1 });
  return message.finally(() => client.endAsync());
};

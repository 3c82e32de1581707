import PocketBase from 'pocketbase';

export default async url => {
  const soups = new PocketBase(url).collection('soups');
  let onEvent;
  const event = new Promise(resolve => (onEvent = resolve));
  const unsubscribe = await soups.subscribe('*', onEvent);
  await event;
  await unsubscribe();
  return event;
};

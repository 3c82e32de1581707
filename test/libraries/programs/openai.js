import OpenAI, { toFile } from 'openai';

export default async url => {
  const client = new OpenAI({ baseURL: `${url}/v1`, apiKey: 'key', maxRetries: 0 });
  const words = [];
  const chat = await client.chat.completions.create({ model: 'm', messages: [], stream: true });
  for await (const { choices } of chat) words.push(choices[0].delta.content);
  const file = await toFile(new TextEncoder().encode('crème'), 'menu.txt');
  return [words, await client.files.create({ file, purpose: 'assistants' })];
};

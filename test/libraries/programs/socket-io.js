import { io } from 'socket.io-client';

export default async url => {
  const socket = io(url, { transports: ['websocket'] });
  const { text, bytes } = await socket.emitWithAck('echo', { text: 'é', bytes: Uint8Array.of(1) });
  socket.close();
  return [text, [...new Uint8Array(bytes)]];
};

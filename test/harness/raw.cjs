// A WebSocket peer on a bare socket, written from RFC 6455, that can send any bytes at all.
const { createHash } = require('node:crypto');

const MASK = Buffer.from([0x12, 0x34, 0x56, 0x78]);

/**
 * `data` is text, or `hex` bytes, or `size` times the letter a. `width` forces a length encoding.
 */
function frame({ opcode, fin = true, rsv = 0, data = '', hex, size, length, width }, masked) {
  let payload =
    hex !== undefined
      ? Buffer.from(hex, 'hex')
      : size !== undefined
        ? Buffer.alloc(size, 'a')
        : Buffer.from(data);
  const declared = length ?? payload.length;
  const extra = Buffer.alloc(width ?? (declared < 126 ? 0 : declared < 65536 ? 2 : 8));
  if (extra.length === 2) extra.writeUInt16BE(declared);
  if (extra.length === 8) extra.writeBigUInt64BE(BigInt(declared));
  if (masked) payload = Buffer.concat([MASK, payload.map((byte, index) => byte ^ MASK[index % 4])]);
  return Buffer.concat([
    Buffer.from([
      (fin ? 0x80 : 0) | (rsv << 4) | opcode,
      (masked ? 0x80 : 0) | ({ 2: 126, 8: 127 }[extra.length] ?? declared),
    ]),
    extra,
    payload,
  ]);
}

function parseFrames(bytes) {
  const frames = [];
  for (let at = 0; at + 2 <= bytes.length;) {
    const short = bytes[at + 1] & 0x7f;
    const masked = bytes[at + 1] >= 0x80;
    const start = at + 2 + ({ 126: 2, 127: 8 }[short] ?? 0) + (masked ? 4 : 0);
    if (start > bytes.length) break;
    const length =
      short === 126
        ? bytes.readUInt16BE(at + 2)
        : short === 127
          ? Number(bytes.readBigUInt64BE(at + 2))
          : short;
    if (start + length > bytes.length) break;
    const payload = Buffer.from(
      bytes
        .subarray(start, start + length)
        .map((byte, index) => (masked ? byte ^ bytes[start - 4 + (index % 4)] : byte)),
    );
    frames.push({
      fin: bytes[at] >= 0x80,
      rsv: (bytes[at] >> 4) & 7,
      opcode: bytes[at] & 15,
      masked,
      payload,
    });
    at = start + length;
  }
  return frames;
}

const hasClose = chunks => parseFrames(Buffer.concat(chunks)).some(({ opcode }) => opcode === 8);

function readHead(socket) {
  return new Promise(resolve => {
    let bytes = Buffer.alloc(0);
    socket
      .on('error', () => {})
      .on('close', () => resolve(''))
      .on('data', function onData(chunk) {
        bytes = Buffer.concat([bytes, chunk]);
        const end = bytes.indexOf('\r\n\r\n');
        if (end < 0) return;
        socket
          .off('data', onData)
          .pause()
          .unshift(bytes.subarray(end + 4));
        resolve(bytes.toString('latin1', 0, end));
      });
  });
}

/** The reply that accepts the request in `head`. */
function acceptance(head, extra = '') {
  const key = /sec-websocket-key: (\S+)/i.exec(head)?.[1];
  const accept = createHash('sha1')
    .update(`${key}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`)
    .digest('base64');
  return `HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: ${accept}\r\n${extra}\r\n`;
}

const request = (extra = '', target = '/') =>
  `GET ${target} HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n` +
  `Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\nSec-WebSocket-Version: 13\r\n${extra}\r\n`;

/** Gathers the frames that come until the stream ends. Answers a close frame by hanging up. */
function collect(socket) {
  return new Promise(resolve => {
    const chunks = [];
    socket
      .on('data', chunk => {
        chunks.push(chunk);
        if (chunk.length < 200_000 && hasClose(chunks)) socket.end();
      })
      .on('close', () => resolve(parseFrames(Buffer.concat(chunks))))
      .resume();
  });
}

/** Answers a client's close frame with 1000. */
function answerClose(socket) {
  const chunks = [];
  socket.resume().on('data', chunk => {
    chunks.push(chunk);
    if (hasClose(chunks) && !socket.writableEnded) socket.end(frame({ opcode: 8, hex: '03e8' }));
  });
}

module.exports = { acceptance, answerClose, collect, frame, readHead, request };

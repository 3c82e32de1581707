// RFC 6455 and RFC 7692 against a peer on a bare socket, with Tureen as client and as server.
// Tureen echoes every message. A case lists the frames that the peer sends, the frames that it
// must get back, and how the connection must end. docs/websocket.md lists the deviations.
import { connect, WebsocketServer } from 'tureen';
import { assert, hasCompanion, load, own, peer, serve, test } from '../harness/spec.js';

const [CONTINUATION, TEXT, BINARY, CLOSE, PING, PONG] = [0, 1, 2, 8, 9, 10];
const text = (data, more) => ({ opcode: TEXT, data, ...more });
const part = (data, more) => ({ opcode: CONTINUATION, data, ...more });
const close = (code, reason = '') => ({
  opcode: CLOSE,
  hex: code.toString(16).padStart(4, '0') + reason,
});
const deflated = (hex, more) => ({ opcode: TEXT, rsv: 4, hex, ...more });

const cases = {};
/** The peer ends with a close frame of 1000. */
const passes = (name, frames, replies, options) => {
  cases[name] = {
    frames: [...frames, close(1000)],
    replies: [...replies, 'close 1000'],
    end: '1000',
    ...options,
  };
};
/** A good message comes first and one comes last. Only the first may be delivered. */
const fails = (name, frames, code = 1002, options) => {
  cases[name] = {
    frames: [text('before'), ...frames, text('after')],
    replies: ['text before', `close ${code}`],
    end: `1006 ${code === 1009 ? 'too-big' : 'protocol'}`,
    ...options,
  };
};

for (const size of [0, 1, 125, 126, 127, 65535, 65536, 200_000]) {
  passes(
    `a payload of ${size} bytes`,
    [
      { opcode: TEXT, size },
      { opcode: BINARY, size },
    ],
    ['text', 'binary'].map(kind => `${kind} ${size > 20 ? `${size} bytes` : 'a'.repeat(size)}`),
  );
}
passes(
  'frames that arrive a byte at a time',
  [text('slow'), { opcode: BINARY, size: 130 }],
  ['text slow', 'binary 130 bytes'],
  { trickle: true },
);
fails('a length that is not minimal, in 16 bits', [text('a', { width: 2 })]);
fails('a length that is not minimal, in 64 bits', [text('a', { width: 8 })]);
fails('a length of 2^63', [text('', { length: 2 ** 63 })], 1009);
fails('a frame with the wrong masking', [text('a', { wrongMask: true })]);

passes(
  'fragments, some empty',
  [text('', { fin: false }), part('a', { fin: false }), part('', { fin: false }), part('b')],
  ['text ab'],
);
passes(
  'a ping between fragments',
  [text('a', { fin: false }), { opcode: PING, data: 'p' }, part('b')],
  ['pong p', 'text ab'],
);
fails('a continuation with no start', [part('a')]);
fails('an unfinished continuation with no start', [part('a', { fin: false })]);
fails('a new message inside a fragmented one', [text('a', { fin: false }), text('b')]);

passes(
  'pings of 0 and 125 bytes',
  [{ opcode: PING }, { opcode: PING, size: 125 }],
  ['pong ', 'pong 125 bytes'],
);
passes('a pong that nobody asked for', [{ opcode: PONG, data: 'x' }, text('a')], ['text a']);
fails('a ping of 126 bytes', [{ opcode: PING, size: 126 }]);
if (hasCompanion || load('Soup', '3.0').check_version(3, 8, 0)) {
  fails('a pong of 126 bytes', [{ opcode: PONG, size: 126 }]);
} else passes('deviation: a pong of 126 bytes is ignored', [{ opcode: PONG, size: 126 }], []);
for (const opcode of [PING, PONG, CLOSE]) {
  fails(`a fragmented control frame ${opcode}`, [{ opcode, fin: false }]);
}

for (const rsv of [1, 2, 3, 4, 5, 6, 7]) fails(`reserved bits ${rsv}`, [text('a', { rsv })]);
fails('a reserved bit on a ping', [{ opcode: PING, rsv: 4 }]);
for (const opcode of [3, 4, 5, 6, 7, 11, 12, 13, 14, 15]) {
  fails(`reserved opcode ${opcode}`, [{ opcode }]);
}

passes(
  'UTF-8 at its limits',
  ['7f', 'c280', 'ed9fbf', 'ee8080', 'efbfbf', 'f48fbfbf'].map(hex => ({ opcode: TEXT, hex })),
  ['\x7f', '\x80', '\ud7ff', '\ue000', '\uffff', '\u{10ffff}'].map(data => `text ${data}`),
);
passes(
  'a character split between fragments',
  [
    { opcode: TEXT, hex: 'f09f', fin: false },
    { opcode: CONTINUATION, hex: '9880' },
  ],
  ['text 😀'],
);
for (const hex of ['80', 'c0af', 'e080af', 'eda080', 'f4908080', 'f09f98', 'ff']) {
  fails(`invalid UTF-8 ${hex}`, [{ opcode: TEXT, hex }], 1007);
}

for (const code of [1001, 1002, 1003, 1007, 1008, 1009, 1010, 1011, 3000, 4999]) {
  cases[`close code ${code}`] = {
    frames: [close(code, 'c3a9')],
    replies: [`close ${code}`],
    end: `${code}é`,
  };
}
for (const code of [1012, 1013, 1014]) {
  cases[`deviation: close code ${code} is reported cleanly but answered with 1002`] = {
    frames: [close(code, '61')],
    replies: ['close 1002'],
    end: `${code}a`,
  };
}
cases['a close with no code'] = {
  frames: [{ opcode: CLOSE }],
  replies: ['close 1000'],
  end: '1005',
};
cases['a close with the longest reason'] = {
  frames: [close(1000, '61'.repeat(123))],
  replies: ['close 1000'],
  end: `1000${'a'.repeat(123)}`,
};
cases['frames after a close'] = {
  frames: [close(1000), text('late'), { opcode: PING }, { opcode: 3 }],
  replies: ['close 1000'],
  end: '1000',
};
cases['a stream that ends inside a frame'] = {
  frames: [text('ab', { length: 9 })],
  hangUp: true,
  replies: [],
  end: '1006 connection',
};
for (const code of [0, 999, 1004, 1005, 1006, 1015, 1016, 2999, 5000, 65535]) {
  fails(`invalid close code ${code}`, [close(code)]);
}
fails('a close of one byte', [{ opcode: CLOSE, hex: '03' }]);
fails('a close reason that is not UTF-8', [close(1000, 'ff')]);
fails('a close of 126 bytes', [close(1000, '61'.repeat(124))]);

// The examples of RFC 7692, section 7.2.3.
const deflate = { extension: 'permessage-deflate' };
passes('a compressed message', [deflated('f248cdc9c90700')], ['deflated Hello'], deflate);
passes(
  'a compressed message in fragments',
  [deflated('f248cd', { fin: false }), { opcode: CONTINUATION, hex: 'c9c90700' }],
  ['deflated Hello'],
  deflate,
);
passes(
  'a shared sliding window',
  [deflated('f248cdc9c90700'), deflated('f200110000')],
  ['deflated Hello', 'deflated Hello'],
  deflate,
);
passes(
  'a block with no compression',
  [deflated('000500faff48656c6c6f00')],
  ['deflated Hello'],
  deflate,
);
passes('a final block', [deflated('f348cdc9c9070000')], ['deflated Hello'], deflate);
passes('two blocks', [deflated('f24805000000ffffcac9c90700')], ['deflated Hello'], deflate);
passes(
  'an empty compressed message, and one that is not compressed',
  [deflated('00'), text('plain')],
  ['text ', 'deflated plain'],
  deflate,
);
passes(
  'a compressed frame of many slices',
  [{ deflate: 300_000, random: true }],
  ['deflated 300000 bytes'],
  deflate,
);
passes(
  'no context takeover',
  [deflated('f248cdc9c90700'), deflated('f248cdc9c90700')],
  ['deflated Hello', 'deflated Hello'],
  {
    extension: 'permessage-deflate; server_no_context_takeover; client_no_context_takeover',
    fresh: true,
  },
);
passes('small windows', [{ deflate: 5000, random: true, windowBits: 9 }], ['deflated 5000 bytes'], {
  extension: 'permessage-deflate; server_max_window_bits=9; client_max_window_bits=9',
});
const failsDeflated = (name, frames, code = 1002, options) =>
  fails(name, frames, code, {
    ...deflate,
    replies: ['deflated before', `close ${code}`],
    ...options,
  });
failsDeflated('compressed data that is corrupt', [deflated('ffffffff')]);
failsDeflated('RSV1 on a continuation', [
  deflated('f248cd', { fin: false }),
  { opcode: CONTINUATION, rsv: 4, hex: 'c9c90700' },
]);
failsDeflated('RSV1 on a ping', [{ opcode: PING, rsv: 4 }]);
failsDeflated('RSV2 beside RSV1', [deflated('f248cdc9c90700', { rsv: 6 })]);
failsDeflated('compressed text that is not UTF-8', [deflated('fa0f00')], 1007);

const limit = { maxMessageSize: 1000 };
passes(
  'a message of exactly maxMessageSize',
  [{ opcode: BINARY, size: 1000 }, text('é'.repeat(250), { fin: false }), part('é'.repeat(250))],
  ['binary 1000 bytes', 'text 1000 bytes'],
  limit,
);
passes(
  'random data of exactly maxMessageSize, compressed',
  [{ deflate: 1000, random: true }],
  ['deflated 1000 bytes'],
  { ...limit, ...deflate },
);
fails('a frame over maxMessageSize', [{ opcode: BINARY, size: 1001 }], 1009, limit);
fails(
  'fragments over maxMessageSize',
  [text('é'.repeat(250), { fin: false }), part(`${'é'.repeat(250)}a`)],
  1009,
  limit,
);
failsDeflated('a message that inflates past maxMessageSize', [{ deflate: 1001 }], 1009, limit);
if (hasCompanion) {
  cases['fragments over maxMessageSize are stopped before the last'] = {
    frames: [
      { opcode: BINARY, size: 600, fin: false },
      { opcode: CONTINUATION, size: 600, fin: false },
    ],
    replies: ['close 1009'],
    end: '1006 too-big',
    ...limit,
  };
}

/** The peer's side of a case. It runs in jest's process. */
async function play(kit, { frames, extension, trickle, hangUp, fresh }, port) {
  const zlib = kit.load('zlib');
  const sync = { finishFlush: zlib.constants.Z_SYNC_FLUSH };
  const asClient = port !== null;
  const header = extension ? `Sec-WebSocket-Extensions: ${extension}\r\n` : '';
  const bytes = Buffer.concat(
    frames.map(frame => {
      if (!frame.deflate) return kit.raw.frame(frame, asClient !== Boolean(frame.wrongMask));
      const data = frame.random
        ? kit.load('crypto').randomBytes(frame.deflate)
        : Buffer.alloc(frame.deflate);
      return kit.raw.frame(
        {
          opcode: 2,
          rsv: 4,
          data: zlib
            .deflateRawSync(data, { ...sync, windowBits: frame.windowBits })
            .subarray(0, -4),
        },
        asClient,
      );
    }),
  );

  async function run(socket) {
    const collected = kit.raw.collect(socket);
    if (trickle) for (const byte of bytes) await kit.sleep(socket.write(Buffer.of(byte)));
    else socket.write(bytes);
    if (hangUp) socket.end();
    let [stream, inflated] = [Buffer.alloc(0), 0];
    return (await collected).map(({ fin, rsv, opcode, masked, payload }) => {
      if (!fin || masked === asClient) return 'a bad frame';
      if (rsv === 4) {
        if (fresh) [stream, inflated] = [Buffer.alloc(0), 0];
        stream = Buffer.concat([stream, payload, Buffer.from('0000ffff', 'hex')]);
        payload = zlib.inflateRawSync(stream, sync).subarray(inflated);
        inflated += payload.length;
      }
      if (opcode === 8) return `close ${payload.readUInt16BE()}`;
      return `${rsv ? 'deflated' : { 1: 'text', 2: 'binary', 10: 'pong' }[opcode]} ${payload.length > 20 ? `${payload.length} bytes` : payload}`;
    });
  }

  let replies;
  if (asClient) {
    const socket = kit.rawClient(port);
    socket.write(kit.raw.request(header));
    replies = kit.raw.readHead(socket).then(() => run(socket));
    return { replies: () => replies };
  }
  const { url } = await kit.rawServer((socket, head) => {
    socket.write(kit.raw.acceptance(head, header));
    replies = run(socket);
  });
  return { url, replies: () => replies };
}

for (const role of ['client', 'server']) {
  for (const [name, spec] of Object.entries(cases)) {
    test(`as ${role}: ${name}`, async () => {
      const options = {
        compression: spec.extension !== undefined,
        maxMessageSize: spec.maxMessageSize,
      };
      const server = role === 'server' ? own(await WebsocketServer.listen(options)) : null;
      const echo = socket => socket.on('message', data => socket.send(data)) && socket.closed;
      const accepted = server?.once('connection').then(([socket]) => echo(socket));
      const other = await peer(play, spec, server?.port ?? null);
      const { code, reason, error, wasClean } = await (accepted ??
        connect(other.url, options).then(echo));
      assert.deepEqual(
        {
          replies: await other.replies(),
          end: `${code}${reason}${error ? ` ${error.code}` : ''}`,
          wasClean,
        },
        { replies: spec.replies, end: spec.end, wasClean: !spec.end.startsWith('1006') },
      );
    });
  }
}

await serve();

// Servers and folders for the tests of HTTP. This runs on GJS or Node.
import { peer } from './spec.js';

/**
 * A server whose `handler(request, response, count, kit)` runs in jest's process, once the body is
 * in `request.body`. `seen()` gives every request so far.
 */
export const site = (handler, options = {}) =>
  peer(
    async (kit, source, given) => {
      const answer = new Function(`return (${source})`)();
      const seen = [];
      const server = await kit.httpServer((request, response) => {
        const { method, url, headers } = request;
        const [entry, chunks] = [{ method, url, headers, time: Date.now() }, []];
        const count = seen.push(entry);
        request.on('data', chunk => chunks.push(chunk)).on('error', () => {});
        request.on('end', () => {
          request.body = Buffer.concat(chunks);
          const hash = kit.load('node:crypto').createHash('sha256').update(request.body);
          Object.assign(entry, { size: request.body.length, hash: hash.digest('hex') });
          if (entry.size < 10_000) entry.body = String(request.body);
          answer(request, response, count, kit);
        });
      }, given);
      return { ...server, seen: () => seen, ca: given.tls && kit.certificates().ca };
    },
    String(handler),
    options,
  );

/** A new folder, and ways to look into it that use none of Tureen. */
export const folder = () =>
  peer(kit => {
    const [fs, crypto, path] = [kit.load('node:fs'), kit.load('node:crypto'), kit.folder()];
    const at = name => `${path}/${name}`;
    const hash = name =>
      crypto
        .createHash('sha256')
        .update(fs.readFileSync(at(name)))
        .digest('hex');
    return {
      path,
      hash,
      list: () => fs.readdirSync(path, { recursive: true }).sort(),
      read: name => fs.readFileSync(at(name), 'utf8'),
      readHex: name => fs.readFileSync(at(name), 'hex'),
      writeHex: (name, text) => fs.writeFileSync(at(name), text, 'hex'),
      age: (name, time = 1000) => fs.utimesSync(at(name), time, time),
      changed: name => fs.statSync(at(name)).ctimeMs,
      mode: name => fs.statSync(at(name)).mode & 0o777,
      write: (name, text, mode) => fs.writeFileSync(at(name), text, { mode }),
      makeFolder: name => void fs.mkdirSync(at(name), { recursive: true }),
      remove: name => fs.rmSync(at(name), { recursive: true }),
      link: (name, to) => fs.symlinkSync(to, at(name)),
      truncate: (name, size) => fs.truncateSync(at(name), size),
      copyFixture: (name, to) =>
        fs.cpSync(`${kit.root}/test/fixtures/${name}`, at(to), { recursive: true }),
      /** Gives its hash. */
      fill(name, size) {
        fs.writeFileSync(at(name), crypto.randomBytes(size));
        return hash(name);
      },
    };
  });

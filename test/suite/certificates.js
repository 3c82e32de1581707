// What the option `tls` reads, beside the files that openssl makes.
import { HttpServer, HttpSession } from 'tureen';
import { site } from '../harness/sites.js';
import {
  assert,
  expectLog,
  leavesNoSocket,
  own,
  peer,
  rejects,
  serve,
  test,
  throws,
} from '../harness/spec.js';

const certificates = () => peer(kit => kit.certificates());
const openssl = (input, ...args) =>
  peer(
    (kit, text, words) =>
      kit
        .load('node:child_process')
        .execFileSync('openssl', words, { input: text, stdio: 'pipe' })
        .toString('latin1'),
    input,
    args,
  );
const refuses = (tls, pattern) =>
  throws(() => new HttpSession({ tls }), 'invalid-argument', pattern);

test("a key that is not the certificate's is refused, of whatever kind", async () => {
  const { client } = await certificates();
  for (const kind of ['rsa:2048', 'ed25519', 'ec -pkeyopt ec_paramgen_curve:P-384']) {
    async function make() {
      const command = `req -x509 -newkey ${kind} -nodes -subj /CN=a -keyout - -out -`;
      const [key, certificate] = (await openssl('', ...command.split(' '))).split(
        /(?=-----BEGIN C)/,
      );
      return { key, certificate };
    }
    const [one, other] = [await make(), await make()];
    own(new HttpSession({ tls: one }));
    for (const { key } of [other, client]) {
      const tls = { ...one, key };
      refuses(tls, /tls\.key is not the key of tls\.certificate/);
      await rejects(
        HttpServer.listen({ tls, handler: () => ({}) }),
        'invalid-argument',
        /tls\.key/,
      );
    }
  }
});

test('the trial of a key leaves no socket open', async () => {
  const { client, server } = await certificates();
  await leavesNoSocket(() => {
    new HttpSession({ tls: client }).destroy();
    refuses({ ...client, key: server.key });
  });
});

test('a TRUSTED CERTIFICATE is read, unless it is for other purposes', async () => {
  const { url, ca } = await site((_, response) => response.end('1'), { tls: 'server' });
  const { selfSigned } = await certificates();
  const trusted = (...flags) => openssl(ca, 'x509', '-trustout', ...flags);
  for (const flags of [
    [],
    ['-addtrust', 'serverAuth', '-addreject', 'emailProtection', '-setalias', 'a'],
  ]) {
    const bundle = `A note\r\n${selfSigned.certificate}${selfSigned.key}${await trusted(...flags)}`;
    assert.equal(await own(new HttpSession({ tls: { ca: bundle } })).json(url), 1);
  }
  for (const flags of [
    ['-addreject', 'serverAuth'],
    ['-addtrust', 'emailProtection'],
  ]) {
    refuses({ ca: await trusted(...flags) }, /Block 1 of tls\.ca is not trusted for a server/);
  }
});

test('nothing in a bundle is skipped', async () => {
  const { ca, client } = await certificates();
  for (const [rest, pattern] of [
    [ca.slice(0, 300), /cut off/],
    [ca.slice(100), /cut off/],
    [`${ca.slice(0, 300)}\n${ca}`, /cut off/],
    [ca.replace(/\n.{40}/, '\n'), /Block 2 .* cannot be read/],
    [ca.replaceAll('CERTIFICATE', 'X509 CRL'), /Block 2 .* "X509 CRL"/],
  ]) {
    assert.include(refuses({ ca: ca + rest }, pattern).message, 'tls.ca');
    assert.include(
      refuses({ ...client, certificate: client.certificate + rest }, pattern).message,
      'tls.certificate',
    );
  }
});

test('DER, and a key that is cut off or encrypted, are refused by name', async () => {
  const { ca, client } = await certificates();
  const der = await openssl(ca, 'x509', '-outform', 'der');
  for (const value of [der, Uint8Array.from(der, letter => letter.charCodeAt(0))]) {
    for (const name of ['ca', 'certificate', 'key']) {
      refuses({ ...client, [name]: value }, RegExp(`tls\\.${name} .*DER`));
    }
  }
  const encrypted = await openssl(client.key, 'pkcs8', '-topk8', '-passout', 'pass:soup');
  for (const key of [client.key.slice(0, 100), encrypted]) refuses({ ...client, key }, /^tls\.key/);
});

const makeChain = () =>
  peer(kit => {
    const [cwd, made] = [kit.folder(), {}];
    for (const [name, issuer] of [
      ['root'],
      ['stray'],
      ['upper', 'root'],
      ['lower', 'upper'],
      ['leaf', 'lower'],
    ]) {
      const signed = issuer ? ` -CA ${issuer} -CAkey ${issuer}.key` : '';
      const command = `req -x509 -newkey ed25519 -nodes -subj /CN=${name} -addext subjectAltName=IP:127.0.0.1 -keyout ${name}.key -out ${name}${signed}`;
      kit
        .load('node:child_process')
        .execFileSync('openssl', command.split(' '), { cwd, stdio: 'pipe' });
      for (const file of [name, `${name}.key`]) {
        made[file] = kit.load('node:fs').readFileSync(`${cwd}/${file}`, 'utf8');
      }
    }
    return made;
  });

test('a chain is presented whole', async () => {
  const { root, upper, lower, leaf, 'leaf.key': key } = await makeChain();
  const chain = leaf + lower + upper;
  for (const tls of [
    { certificate: chain, key },
    { certificate: chain + root, key },
    { certificate: chain + key, key: chain + key },
  ]) {
    const { url } = own(await HttpServer.listen({ tls, handler: () => ({ json: 1 }) }));
    assert.equal(await own(new HttpSession({ tls: { ca: root } })).json(url), 1);
  }
});

for (const names of ['leaf lower upper stray', 'leaf upper lower', 'leaf upper']) {
  test(`the certificates "${names}" are no chain, which is logged`, async () => {
    const pem = await makeChain();
    const certificate = names
      .split(' ')
      .map(name => pem[name])
      .join('');
    expectLog('tls.certificate is not a chain');
    own(
      await HttpServer.listen({ tls: { certificate, key: pem['leaf.key'] }, handler: () => ({}) }),
    );
  });
}

await serve();

// A private authority and its certificates, made once for each test process.
const { execFileSync } = require('node:child_process');
const { mkdtempSync, readFileSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');

const NAMES = [
  'localhost',
  'example.test',
  '*.example.test',
  '*.sub.example.test',
  'other.test',
  'xn--bcher-kva.test',
];

function make() {
  const cwd = mkdtempSync(join(tmpdir(), 'tureen-certificates-'));
  function issue(name, ...extra) {
    execFileSync(
      'openssl',
      [
        'req',
        '-x509',
        '-newkey',
        'ec',
        '-pkeyopt',
        'ec_paramgen_curve:P-256',
        '-nodes',
        '-days',
        '2',
        '-subj',
        `/CN=${name}`,
        '-keyout',
        `${name}.key`,
        '-out',
        `${name}.pem`,
        ...extra,
      ],
      { cwd, stdio: 'pipe' },
    );
    return {
      certificate: readFileSync(join(cwd, `${name}.pem`), 'utf8'),
      key: readFileSync(join(cwd, `${name}.key`), 'utf8'),
    };
  }
  const signed = ['-CA', 'ca.pem', '-CAkey', 'ca.key', '-addext', 'basicConstraints=CA:FALSE'];
  const names = [
    '-addext',
    `subjectAltName=IP:127.0.0.1,${NAMES.map(name => `DNS:${name}`).join(',')}`,
  ];
  try {
    return {
      ca: issue('ca').certificate,
      server: issue('server', ...signed, ...names),
      client: issue('client', ...signed),
      misnamed: issue('misnamed', ...signed, '-addext', 'subjectAltName=DNS:elsewhere.test'),
      selfSigned: issue('self', ...names),
    };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

let made;
exports.certificates = () => (made ??= make());

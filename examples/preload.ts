// An HSTS preload list: libsoup asks the override before every insecure request.
//   tureen run examples/preload.ts
import { HSTSEnforcer, Session } from 'tureen';

/** These and their subdomains are never reached in the clear, not even the first time. */
const PRELOADED = ['dev', 'gnome.org'];

class PreloadingEnforcer extends HSTSEnforcer {
  override hasValidPolicy(domain: string): boolean {
    return (
      PRELOADED.some(name => domain === name || domain.endsWith(`.${name}`)) ||
      super.hasValidPolicy(domain)
    );
  }
}

const hsts = new PreloadingEnforcer();
const session = new Session({ hsts });
for (const host of ['gitlab.gnome.org', 'example.com']) {
  console.log(`${host}: ${hsts.willUpgrade(host) ? 'always TLS' : 'as asked'}`);
}
session.destroy();

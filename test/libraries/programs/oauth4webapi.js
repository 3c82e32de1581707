import * as oauth from 'oauth4webapi';

/** `fetch` plays the browser. The server gives a token only if the verifier fits its challenge. */
export default async url => {
  const server = { issuer: url, token_endpoint: `${url}/oauth/token` };
  const client = { client_id: 'kitchen' };
  const verifier = oauth.generateRandomCodeVerifier();
  const query = new URLSearchParams({
    code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
    code_challenge_method: 'S256',
    state: 'st8',
  });
  const login = await fetch(`${url}/oauth/authorize?${query}`, { redirect: 'manual' });
  const callback = new URL(login.headers.get('location'));
  const response = await oauth.authorizationCodeGrantRequest(
    server,
    client,
    oauth.None(),
    oauth.validateAuthResponse(server, client, callback, 'st8'),
    'http://127.0.0.1/callback',
    verifier,
    { [oauth.allowInsecureRequests]: true },
  );
  return (await oauth.processAuthorizationCodeResponse(server, client, response)).access_token;
};

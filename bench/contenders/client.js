// An HttpClient, or with CLIENT=HttpSession that, on either runtime.
import { HttpClient, HttpSession } from 'tureen';
import { GLib } from '#runtime';
import { compete } from '../compete.js';

const client = GLib.getenv('CLIENT') === 'HttpSession' ? new HttpSession() : new HttpClient();

await compete({
  // As the other contenders do, this reads the body chunk by chunk.
  async download(url) {
    let size = 0;
    for await (const chunk of (await client.stream(url)).body) size += chunk.length;
    return size;
  },
});

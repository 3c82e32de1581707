import * as check from '../../base/check.js';
import { callSafely } from '../../base/errors.js';
import type { BuiltInLayer, Exchange, Next, Progress, Reply, Request } from '../core/types.js';
import { RequestHeaders } from '../fields.js';
import { anyBody, StreamedBody } from '../http/body.js';
import { withHook } from './hooks.js';
import { UPLOADS } from './places.js';
import { sendStreamed } from './upload-stream.js';

function reportProgress({ message, on }: Exchange, progress: Progress): void {
  let sent = 0;
  on('starting', () => (sent = 0));
  on('wrote-body-data', (size: number) => {
    const length = message.get_request_headers().get_one('Content-Length');
    sent += size;
    callSafely(progress, [sent, length ? Number(length) : null]);
  });
}

function upload(request: Request, next: Next): Promise<Reply> {
  const { options, transport, body } = request;
  const { uploadProgress } = options;
  if (uploadProgress !== undefined) {
    check.callback('uploadProgress', uploadProgress);
    request = withHook(request, exchange => reportProgress(exchange, uploadProgress));
  }
  if (!(body instanceof StreamedBody)) return next(request);
  // The transport opens the body, so that each attempt rereads it. A redirect may drop the body.
  const sendBody: Next = sent =>
    sent.body ? sendStreamed(sent, body, transport) : transport(sent);
  // A function for the client's `headers` may have replaced the type that has a form's boundary.
  const headers = request.headers.with(new RequestHeaders({ 'Content-Type': body.type }));
  return next({ ...request, headers, transport: sendBody });
}

/** Sends files, async iterables and `multipart` bodies, and reports `uploadProgress`. */
export function withUploads(): BuiltInLayer {
  return {
    place: UPLOADS,
    attach(client) {
      client.known.push('uploadProgress');
      client.toBody = anyBody;
      return upload;
    },
  };
}

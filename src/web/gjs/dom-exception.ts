import { defineInterface, isObject, toText } from '../idl.js';

/** The error name and the constant name of each legacy code, starting at code 1. */
const CODES = [
  ['IndexSizeError', 'INDEX_SIZE'],
  [null, 'DOMSTRING_SIZE'],
  ['HierarchyRequestError', 'HIERARCHY_REQUEST'],
  ['WrongDocumentError', 'WRONG_DOCUMENT'],
  ['InvalidCharacterError', 'INVALID_CHARACTER'],
  [null, 'NO_DATA_ALLOWED'],
  ['NoModificationAllowedError', 'NO_MODIFICATION_ALLOWED'],
  ['NotFoundError', 'NOT_FOUND'],
  ['NotSupportedError', 'NOT_SUPPORTED'],
  ['InUseAttributeError', 'INUSE_ATTRIBUTE'],
  ['InvalidStateError', 'INVALID_STATE'],
  ['SyntaxError', 'SYNTAX'],
  ['InvalidModificationError', 'INVALID_MODIFICATION'],
  ['NamespaceError', 'NAMESPACE'],
  ['InvalidAccessError', 'INVALID_ACCESS'],
  [null, 'VALIDATION'],
  ['TypeMismatchError', 'TYPE_MISMATCH'],
  ['SecurityError', 'SECURITY'],
  ['NetworkError', 'NETWORK'],
  ['AbortError', 'ABORT'],
  ['URLMismatchError', 'URL_MISMATCH'],
  ['QuotaExceededError', 'QUOTA_EXCEEDED'],
  ['TimeoutError', 'TIMEOUT'],
  ['InvalidNodeTypeError', 'INVALID_NODE_TYPE'],
  ['DataCloneError', 'DATA_CLONE'],
] as const;

export class DOMException extends Error {
  readonly #name: string;
  readonly #message: string;

  /** The second argument may be an object with a name and a cause. */
  constructor(message = '', name: string | { name?: string; cause?: unknown } = 'Error') {
    const details = isObject(name) ? name : { name };
    super(undefined, details as ErrorOptions);
    this.#message = toText(message);
    this.#name = details.name === undefined ? 'Error' : toText(details.name);
  }

  override get name(): string {
    return this.#name;
  }

  override get message(): string {
    return this.#message;
  }

  get code(): number {
    return CODES.findIndex(([name]) => name === this.#name) + 1;
  }

  static {
    const constants = CODES.map(([, name], index) => [`${name}_ERR`, index + 1] as const);
    defineInterface(this, 'DOMException', Object.fromEntries(constants));
  }
}

// A vendored copy imports libsoup in the way that a reviewer knows.

export { default as Soup } from 'gi://Soup?version=3.0';

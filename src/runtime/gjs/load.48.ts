import gi from 'gi';

export const load = (namespace: string, version: string): unknown =>
  (gi as { require: typeof load }).require(namespace, version);

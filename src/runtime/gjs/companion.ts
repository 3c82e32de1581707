import { findCompanion, type Loader } from '../companion.js';
import type { Runtime } from '../runtime.js';
import { GLib } from './gi.js';
import { load } from './load.js';
import { searchPaths } from './repository.js';

const loader: Loader = {
  packageFolders() {
    // A bundler may have removed the URL.
    const url = import.meta.url as string | undefined;
    if (!url?.startsWith('file:')) return [];
    const folder = GLib.path_get_dirname(GLib.filename_from_uri(url)[0]);
    if (folder.endsWith('/dist/gjs')) return [`${folder}/../..`];
    // The module is a bundle or a copy, in a project's folder or just below it.
    return [`${folder}/node_modules/tureen`, `${folder}/../node_modules/tureen`];
  },
  load,
  addSearchPath(typelibs, libraries) {
    const paths = searchPaths();
    paths.prepend_search_path(typelibs);
    paths.prepend_library_path(libraries);
  },
};

export const loadCompanion: Runtime['loadCompanion'] = name => findCompanion(loader, name);

project('tureen',
  license: 'MIT',
  meson_version: '>= 0.61',
  default_options: ['buildtype=release', 'c_std=gnu11', 'warning_level=2'])

if get_option('companion')
  add_languages('c', native: false)
  cc = meson.get_compiler('c')
  add_project_arguments('-Wno-unused-parameter', '-DG_DISABLE_CAST_CHECKS', language: 'c')

  gio = dependency('gio-unix-2.0', version: '>= 2.70')
  ir_compiler = find_program('g-ir-compiler')

  # One library a namespace, so that tureen/gio loads no libsoup.
  shared_library('tureen-gio',
    'src/native/arrays.c', 'src/native/export.c', 'src/native/gio.c', 'src/native/loop.c',
    'src/native/ready.c', 'src/native/subscriber.c',
    dependencies: [gio, cc.find_library('dl', required: false)], install: true)
  shared_library('tureen-soup',
    'src/native/enforcer.c', 'src/native/gate.c', 'src/native/guard.c', 'src/native/handshake.c',
    'src/native/message.c', 'src/native/relay.c',
    dependencies: dependency('libsoup-3.0', version: '>= 3.2'), install: true)
  namespaces = ['TureenGio', 'TureenSoup']

  # libevd links libsoup 2.4, which cannot share a process with libsoup 3. Its promise
  # object needs only GIO, and the linker takes no more than that from the archive.
  evd = cc.find_library('evd-0.2', static: true, required: get_option('evd'))
  if evd.found()
    shared_library('tureen-evd', 'src/native/evd-slice.c',
      dependencies: [evd, gio],
      link_args: [
        '-Wl,-u,evd_deferred_new',
        '-Wl,-Bsymbolic',
        '-Wl,--wrap=g_type_register_static_simple',
        '-Wl,--wrap=g_boxed_type_register_static',
        '-Wl,--version-script=' + meson.current_source_dir() / 'src/native/evd-slice.map',
      ],
      install: true)
    namespaces += 'TureenEvd'
  endif

  foreach namespace : namespaces
    custom_target(
      input: 'gir' / namespace + '-1.0.gir',
      output: '@BASENAME@.typelib',
      command: [ir_compiler, '@INPUT@', '--output', '@OUTPUT@'],
      install: true,
      install_dir: get_option('libdir') / 'girepository-1.0')
  endforeach
endif

if get_option('js')
  if not import('fs').is_dir('dist/gjs')
    error('dist/gjs is missing: run `npm ci` first, or pass -Djs=false')
  endif
  install_subdir('dist/gjs', install_dir: get_option('datadir') / 'tureen', strip_directory: true)
endif

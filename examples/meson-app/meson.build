project('weather')

data = get_option('prefix') / get_option('datadir') / 'weather'
import('gnome').compile_resources('weather', 'app.gresource.xml',
  gresource_bundle: true, install: true, install_dir: data)
configure_file(input: 'weather.in', output: 'weather',
  configuration: {'GJS': find_program('gjs').full_path(), 'DATA': data},
  install_dir: get_option('bindir'), install_mode: 'rwxr-xr-x')

npx esbuild extension.ts --bundle --format=esm --conditions=gjs --target=firefox115 \
  '--external:gi://*' '--external:resource://*' --external:system --external:gettext --external:cairo \
  --banner:js="/*! Includes Tureen. $(cat node_modules/tureen/LICENSE) */" --outfile=dist/extension.js
cp metadata.json dist/

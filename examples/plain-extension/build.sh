npx tureen vendor HttpSession poll Scope --without cache,cookie-file,data-urls,streamed-uploads --out lib/tureen.js

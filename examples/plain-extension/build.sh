npx tureen vendor HttpClient poll Scope --out lib/tureen.js

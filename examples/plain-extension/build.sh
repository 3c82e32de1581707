npx tureen vendor HttpSession Scope --out lib/tureen.js

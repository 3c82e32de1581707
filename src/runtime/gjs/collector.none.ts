// From GNOME Shell 48 on, a copy that does not stream leaves collections to GJS.

export const noteGarbage = (): void => undefined;
export const countGarbage = (): void => undefined;

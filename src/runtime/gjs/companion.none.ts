// A copy without `--companion` loads no binary.

export const loadCompanion = (): null => null;

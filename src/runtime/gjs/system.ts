export interface SystemModule {
  version: number;
  programArgs: string[];
  gc(): void;
  exit(status: number): void;
}

declare const imports: { system: SystemModule };

export const System = imports.system;
/** Whether this GJS is older than 1.82. */
export const isOld = System.version < 18190;
/** GJS 1.86 moved from GIRepository 2, which has functions, to 3, which has methods. */
export const hasRepository3 = System.version >= 18502;

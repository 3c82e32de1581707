export function completeRuntime(): void {
  // Node's own classes lack nothing.
}

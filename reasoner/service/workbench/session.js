// What the service last said of itself. `run` is null while the workspace has none.
export const session = { run: undefined, newest_run: null, problem: null, read_only: false, prefixes: {} };

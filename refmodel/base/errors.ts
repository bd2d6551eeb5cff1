/** The user's input or usage is wrong. The command prints the message and exits with 2. */
export class InputError extends Error {
  override readonly name: string = 'InputError';
}

/** An outside program is missing or failed. The command prints the message and exits with 3. */
export class ToolError extends Error {
  override readonly name: string = 'ToolError';
}

/** The four lower-case hex digits of two bytes, as one word. Neither decides a branch or a place in a table. */
export function hexWord (first: number, second: number): number {
  const spread = (first & 0xff) << 16 | second & 0xff
  const values = (spread << 4 | spread) & 0x0f0f0f0f
  const overNine = (values + 0x06060606) >> 4 & 0x01010101
  return values + 0x30303030 + overNine * 0x27 | 0 // "0" is 0x30, and "a" lies 0x27 past the character after "9"
}

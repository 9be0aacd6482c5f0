// Between a parameter's plain value and its text in a link, before percent-encoding. See docs/format.md.
import { Mismatch, mismatch, TOO_DEEP } from './mismatch.js'
import type { Shape } from './shape.js'
import { READERS, readTagged, spell, tagged, tagOf, typeOf } from './spelling.js'

export interface Codec {
  write: (plain: unknown) => string
  /** Gives a plain value, which the shape has yet to check, or a `Mismatch`. */
  read: (text: string) => unknown
  /** The same for a name that comes several times, as a form sends a list. */
  readRepeated: (texts: readonly string[]) => unknown
}

const EMPTY_LIST = '~'
const PACKED = '~,'

/** `fromForms` is for unsafe parameters, whose text an HTML form may have written. */
export function codecOf (shape: Shape, fromForms: boolean): Codec {
  if (shape.item === undefined) return singleCodec(shape)
  const item = singleCodec(shape.item)
  const hasText = shape.item.types.includes('string')
  const list = listCodec(item, hasText)
  return fromForms && hasText ? formListCodec(list, item, shape.item) : list
}

function singleCodec (shape: Shape): Codec {
  const readRepeated = (): Mismatch => mismatch('it is given more than once')
  const readers = Object.entries(READERS).filter(([type]) => shape.types.some(own => own === type)).map(([, read]) => read)
  const [onlyReader] = readers
  if (onlyReader !== undefined && readers.length === 1 && onlyReader !== READERS.bytes) {
    return { write: spell, read: onlyReader, readRepeated }
  }

  const read = (text: string): unknown => {
    const tag = tagOf(text)
    if (tag !== undefined) return readTagged(text, tag)
    // Empty text is the empty string or an empty form field, so no bytes at all are written with a tag.
    for (const reader of text === '' ? [READERS.string] : readers) {
      const plain = reader(text)
      if (plain === TOO_DEEP || fits(shape, plain)) return plain
    }
    return mismatch(`expected a value of its schema (${shape.types.join(' or ')})`)
  }
  const write = (plain: unknown): string => {
    const text = spell(plain)
    const back = tagOf(text) === undefined ? read(text) : undefined
    return !(back instanceof Mismatch) && typeOf(back) === typeOf(plain) ? text : tagged(plain)
  }
  return { write, read, readRepeated }
}

/** Items are joined by commas. In an item, `~` is written `~0` and a comma `~1`. */
function listCodec (item: Codec, hasText: boolean): Codec {
  const readItems = (texts: readonly string[]): unknown => {
    const items: unknown[] = []
    for (const text of texts) {
      const plain = item.read(text)
      if (plain instanceof Mismatch) return plain
      items.push(plain)
    }
    return items
  }
  return {
    write (plain) {
      const items = plain as unknown[] // the list's shape made it
      return items.length === 0 ? EMPTY_LIST : items.map(one => item.write(one).replaceAll('~', '~0').replaceAll(',', '~1')).join(',')
    },
    read (text) {
      if (text === EMPTY_LIST) return []
      if (/~(?![01])/.test(text)) return mismatch('expected items joined by commas')
      return readItems(text.split(',').map(one => one.replaceAll('~1', ',').replaceAll('~0', '~')))
    },
    readRepeated: texts => readItems(hasText ? texts : texts.filter(text => text !== ''))
  }
}

/** A form with one box ticked sends "Smith, Jo" as it is. That is one item, so a joined list says that it is one. */
function formListCodec (list: Codec, item: Codec, itemShape: Shape): Codec {
  return {
    ...list,
    write (plain) {
      const items = plain as unknown[] // the list's shape made it
      const only = items.length === 1 ? item.write(items[0]) : ''
      return only === '' || only.startsWith(PACKED) ? PACKED + list.write(items) : only
    },
    read (text) {
      if (text.startsWith(PACKED)) return list.read(text.slice(PACKED.length))
      const only = item.read(text)
      return fits(itemShape, only) ? [only] : list.read(text)
    }
  }
}

function fits (shape: Shape, plain: unknown): boolean {
  return !(plain instanceof Mismatch || shape.decode(plain, 0) instanceof Mismatch)
}

// The 32-bit instructions that MicroPython uses, and that rp2350js lacks or has wrong.
// `first` and `second` are the two halves of an instruction. Each function says whether it carried the instruction out.

const toEven = (value) => (Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value));
const awayFromZero = (value) => Math.sign(value) * Math.round(Math.abs(value));
const ROUNDINGS = new Map([
  [0xeeb60a40, toEven], // VRINTR
  [0xeeb60ac0, Math.trunc], // VRINTZ
  [0xeeb70a40, toEven], // VRINTX
  [0xfeb80a40, awayFromZero], // VRINTA
  [0xfeb90a40, toEven], // VRINTN
  [0xfeba0a40, Math.ceil], // VRINTP
  [0xfebb0a40, Math.floor], // VRINTM
]);

function roundFloat(core, first, second) {
  const round = (first & 0xefb0) === 0xeeb0 && ROUNDINGS.get((((first & 0xffbf) << 16) | (second & 0x0fd0)) >>> 0);
  if (!round) return false;
  const [target, source] = [((second >> 12) << 1) | ((first >> 6) & 1), ((second & 15) << 1) | ((second >> 5) & 1)];
  core.regs.s[target] = round(core.regs.s[source]);
  return true;
}

// Coprocessor 0 is a quick way to the SIO's pin registers. These are by its own register numbers, for pins 0 to 31.
const SIO_REGISTERS = { 0: 0x10, 4: 0x30, 8: 0x04 }; // output, output enable, input
const [WHOLE_WORD, ONE_BIT] = [0, 1];
const OPERATIONS = [(old, bits) => bits, (old, bits) => old ^ bits, (old, bits) => old | bits, (old, bits) => old & ~bits];

function movePins(core, first, second) {
  const isSingle = (first & 0xff00) === 0xee00 && second & 0x10; // MCR or MRC
  const isPair = (first & 0xffe0) === 0xec40; // MCRR or MRRC
  if (!(isSingle || isPair) || second & 0x0f00) return false;
  const { r } = core.regs;
  const [rt, rt2, register, sio] = [second >> 12, first & 15, SIO_REGISTERS[second & 15], core.chip.sio];
  const old = register ? sio.readUint32(register, 0) : 0;
  if (first & 0x10) {
    if (isPair) r[rt2] = 0;
    r[rt] = old;
    return true;
  }
  const opcode = isPair ? (second >> 4) & 15 : (first >> 5) & 7;
  const [form, operation] = [opcode >> 2, OPERATIONS[opcode & 3]];
  let value;
  if (form === ONE_BIT) {
    const pin = r[rt] < 32 ? 1 << r[rt] : 0;
    value = (old & ~pin) | (operation(old, !isPair || r[rt2] ? pin : 0) & pin);
  } else {
    value = form === WHOLE_WORD || r[rt2] === 0 ? operation(old, r[rt]) : old; // the third form names its word
  }
  if (register) sio.writeUint32(register, value >>> 0, 0);
  return true;
}

export function mendInstructions(thumb32) {
  const execute = thumb32.executeThumb32;
  thumb32.executeThumb32 = (core, address, first, second) => {
    if (roundFloat(core, first, second) || movePins(core, first, second)) return 1;
    const cycles = execute(core, address, first, second);
    const isAdr = (first & 0xfbff) === 0xf20f || (first & 0xfbff) === 0xf2af;
    if (isAdr && !(second & 0x8000)) core.regs.r[(second >> 8) & 15] -= address & 2; // it counts from a whole word
    return cycles;
  };
}

package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// neon writes arm64 assembly as text, since avo knows only x86-64. It borrows
// avo's types for operands, of which a register stands for its number.
type neon struct {
	text, stubs strings.Builder
	neonFunction
}

// neonFunction is the state of the function being written.
type neonFunction struct {
	body      strings.Builder
	signature *gotypes.Signature
	// frame is the size of its stack frame, and integers how many registers are taken.
	frame, integers int
	// tail holds how many 4-byte lanes a masked vector has.
	tail reg.Register
	// element is the type of a lane.
	element element
	// quick says that the code will be followed by a check of the status flags.
	quick bool
	// redirect, if set, changes where a store goes.
	redirect func(value reg.Register, to op.Mem) op.Mem
}

// Integer registers are handed out from R0 to R23, but for R18, which is the platform's.
const (
	neonIntegers = 23
	platform     = 18
	statusMask   = "R24"
	savedControl = "R25"
	scratch      = "R26"
)

func (n *neon) bytes() int { return 16 }

func (n *neon) vector(i int) reg.Register { return xmm(i) }

func (n *neon) scalarRegisters() (first, count int) {
	return bodyRegisters, firstTemporary - bodyRegisters
}

func number(r op.Op) int { return int(r.(reg.Register).ID().Index()) }

// emit writes an instruction. It turns an integer register into its name, and a
// vector register into its number.
func (n *neon) emit(format string, args ...any) {
	for i, arg := range args {
		if r, ok := arg.(reg.Register); ok && r.Kind() == reg.KindGP {
			args[i] = fmt.Sprint("R", number(r))
		} else if ok {
			args[i] = number(r)
		}
	}
	n.body.WriteString("\t" + fmt.Sprintf(format, args...) + "\n")
}

// plainFunction starts a function that leaves the treatment of denormals alone.
func (n *neon) plainFunction(name, signature string) (finish func()) {
	parsed, err := gotypes.ParseSignature(signature)
	if err != nil {
		panic(err)
	}
	n.neonFunction = neonFunction{signature: parsed, element: single}
	return func() {
		n.emit("RET")
		declaration := "func " + name + strings.TrimPrefix(signature, "func")
		fmt.Fprintf(&n.stubs, "\n//go:noescape\n%s\n", declaration)
		fmt.Fprintf(&n.text, "\n// %s\nTEXT ·%s(SB), $%d-%d\n%s", declaration, name, n.frame, parsed.Bytes(), &n.body)
	}
}

func (n *neon) function(name, signature string) (finish func()) {
	end := n.plainFunction(name+"NEON", signature)
	const flushToZero = 1 << 24
	n.emit("MRS FPCR, %s", savedControl)
	n.emit("ORR $%#x, %s, %s", flushToZero, savedControl, scratch)
	n.emit("MSR %s, FPCR", scratch)
	n.clearStatus()
	return func() {
		n.emit("MSR %s, FPCR", savedControl)
		end()
	}
}

// local reserves stack space, and returns its offset from RSP.
func (n *neon) local(size int) int {
	const linkRegister = 16 // Rounded up, to align vectors.
	n.frame = max(n.frame, linkRegister) + size
	return n.frame - size
}

func resolved(c gotypes.Component) op.Mem {
	value, err := c.Resolve()
	if err != nil {
		if value, err = c.Base().Resolve(); err != nil {
			panic(err)
		}
	}
	return value.Addr
}

func (n *neon) argument(name string) op.Mem { return resolved(n.signature.Params().Lookup(name)) }

func (n *neon) result() string { return resolved(n.signature.Results().At(0)).Asm() }

func (n *neon) integer() reg.Register {
	if n.integers == neonIntegers {
		panic("out of integer registers")
	}
	n.integers++
	return integerRegister(n.integers - 1)
}

func integerRegister(i int) reg.Register {
	if i >= platform {
		i++
	}
	return reg.NewVirtual(reg.Index(i), reg.KindGP, reg.S64)
}

// scoped frees the integer registers that body takes.
func (n *neon) scoped(body func()) {
	taken := n.integers
	body()
	n.integers = taken
}

func (n *neon) moved(instruction string, from any) reg.Register {
	r := n.integer()
	n.emit("%s %s, %s", instruction, from, r)
	return r
}

func (n *neon) loaded(name string) reg.Register { return n.moved("MOVD", n.argument(name).Asm()) }

func (n *neon) length(slice string) reg.Register {
	return n.moved("MOVD", resolved(n.signature.Params().Lookup(slice).Len()).Asm())
}

func (n *neon) copied(from reg.Register) reg.Register { return n.moved("MOVD", from) }

func (n *neon) loadedWord(from op.Mem) reg.Register { return n.moved("MOVWU", n.address(from)) }

// source names an integer operand, after loading it if it is an argument.
func (n *neon) source(value op.Op) any {
	switch value := value.(type) {
	case op.Mem:
		n.emit("MOVD %s, %s", value.Asm(), scratch)
		return scratch
	case op.U8:
		return fmt.Sprint("$", uint8(value))
	}
	return value
}

func (n *neon) advance(by op.Op, r reg.Register) { n.emit("ADD %s, %s", n.source(by), r) }

func (n *neon) retreat(by, r reg.Register) { n.emit("SUB %s, %s", by, r) }

func (n *neon) times(by, r reg.Register) { n.emit("MUL %s, %s", by, r) }

func (n *neon) quadruple(r reg.Register) { n.emit("LSL $2, %s", r) }

func (n *neon) label(name string) { fmt.Fprintf(&n.body, "\n%s:\n", name) }

func (n *neon) jump(label string) { n.emit("B %s", label) }

func (n *neon) countDown(count reg.Register, step int, body func()) {
	loop, done := newLabel("loop"), newLabel("done")
	n.emit("CMP $%d, %s", step, count)
	n.emit("BLT %s", done)
	n.label(loop)
	n.scoped(body)
	if step == 1 {
		n.emit("SUBS $1, %s", count)
		n.emit("BNE %s", loop)
	} else {
		n.emit("SUB $%d, %s", step, count)
		n.emit("CMP $%d, %s", step, count)
		n.emit("BGE %s", loop)
	}
	n.label(done)
}

func (n *neon) ifNonzero(value op.Op, then, otherwise func()) {
	skip, done := newLabel("skip"), newLabel("done")
	n.emit("CBZ %s, %s", n.source(value), skip)
	n.scoped(then)
	if otherwise != nil {
		n.jump(done)
	}
	n.label(skip)
	if otherwise != nil {
		n.scoped(otherwise)
		n.label(done)
	}
}

func (n *neon) overLanes(count reg.Register, body func(offset reg.Register, masked bool)) {
	n.scoped(func() { n.overLanesFrom(n.moved("MOVD", "ZR"), count, body) })
}

func (n *neon) overLanesFrom(offset, count reg.Register, body func(offset reg.Register, masked bool)) {
	n.countDown(count, 4, func() {
		body(offset, false)
		n.advance(op.U8(16), offset)
	})
	n.ifNonzero(count, func() {
		n.tail = count
		body(offset, true)
	}, nil)
}

// address names memory for an instruction that takes an offset or an index.
func (n *neon) address(m op.Mem) string {
	switch {
	case m.Symbol.Static || m.Index != nil && m.Disp != 0:
		return "(" + n.pointer(m) + ")"
	case m.Symbol.Name != "":
		return m.Asm()
	case m.Index != nil:
		return fmt.Sprintf("(R%d)(R%d)", number(m.Base), number(m.Index))
	}
	return fmt.Sprintf("%d(R%d)", m.Disp, number(m.Base))
}

// pointer computes an address into the scratch register, and returns its name.
func (n *neon) pointer(m op.Mem) string {
	switch {
	case m.Symbol.Static:
		n.emit("MOVD $%s, %s", m.Asm(), scratch)
	case m.Index != nil:
		n.emit("ADD %s, %s, %s", m.Index, m.Base, scratch)
		if m.Disp != 0 {
			n.emit("ADD $%d, %s", m.Disp, scratch)
		}
	default:
		n.emit("ADD $%d, %s, %s", m.Disp, m.Base, scratch)
	}
	return scratch
}

// A masked load repeats the first lane in the spare ones, where zeros could
// raise a status flag, as in 0/0.
func (n *neon) load(from op.Mem, to reg.Register, masked bool) {
	if !masked {
		n.transfer("ldr", 0x3ce06800, from, to, "FMOVQ %[1]s, F%[2]d")
		return
	}
	n.emit("VLD1R.P %d(%s), [V%d.%s]", n.element.size, n.pointer(from), to, n.element.goLanes())
	n.laterLanes(func(lane string) { n.emit("VLD1.P %d(%s), V%d.%s", n.element.size, scratch, to, lane) })
}

func (n *neon) store(from reg.Register, to op.Mem, masked bool) {
	if n.redirect != nil {
		to = n.redirect(from, to)
	}
	if !masked {
		n.transfer("str", 0x3ca06800, to, from, "FMOVQ F%[2]d, %[1]s")
		return
	}
	pointer := n.pointer(to)
	storeLane := func(lane string) { n.emit("VST1.P V%d.%s, %d(%s)", from, lane, n.element.size, pointer) }
	storeLane(n.element.goLane(0))
	n.laterLanes(storeLane)
}

// transfer moves a whole vector. Go's assembler lacks the form with an index.
func (n *neon) transfer(name string, withIndex uint32, m op.Mem, r reg.Register, plain string) {
	if m.Index == nil || m.Disp != 0 {
		n.emit(plain, n.address(m), r)
		return
	}
	n.word(withIndex|fields(m.Index, m.Base, r), "%s q%d, [x%d, x%d]", name, number(r), number(m.Base), number(m.Index))
}

// laterLanes runs body on each lane of a masked vector after the first.
func (n *neon) laterLanes(body func(lane string)) {
	done := newLabel("done")
	for i := 1; i < 16/n.element.size; i++ {
		n.emit("CMP $%d, %s", i*n.element.size/4, n.tail)
		n.emit("BLE %s", done)
		body(n.element.goLane(i))
	}
	n.label(done)
}

func (n *neon) broadcast(from op.Op, to reg.Register) {
	switch m, inMemory := from.(op.Mem); {
	case !inMemory:
		n.emit("MOVD %s, %s", from.Asm(), scratch)
	case m.Symbol.Name != "":
		n.emit("MOVWU %s, %s", n.address(m), scratch)
	default:
		n.emit("VLD1R (%s), [V%d.%s]", n.pointer(m), to, n.element.goLanes())
		return
	}
	n.emit("VDUP %s, V%d.%s", scratch, to, n.element.goLanes())
}

// writeFiles writes the assembly and its Go declarations.
func (n *neon) writeFiles(base string) error {
	const header = "// Code generated by internal/num/kernel/gen. DO NOT EDIT.\n\n"
	var table strings.Builder
	for i := range 32 {
		fmt.Fprintf(&table, "DATA %s+%d(SB)/4, $%d\n", laneNumbers.Symbol, 4*i, i)
	}
	assembly := fmt.Sprintf("%s#include \"textflag.h\"\n\n%sGLOBL %s(SB), RODATA|NOPTR, $128\n%s", header, &table, laneNumbers.Symbol, &n.text)
	return errors.Join(
		os.WriteFile(base+".s", []byte(assembly), 0o644),
		os.WriteFile(base+".go", []byte(header+"package kernel\n"+n.stubs.String()), 0o644))
}

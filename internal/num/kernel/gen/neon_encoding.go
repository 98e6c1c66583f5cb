package main

import (
	"fmt"
	"strings"

	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Go's assembler knows few of NEON's instructions, so they are written as words,
// each with a comment in Arm's own syntax.

// element is the type of a vector's lanes.
type element struct {
	size   int
	letter string
	// sizeBit is set in a floating-point instruction on such lanes.
	sizeBit uint32
	// These are the bits of constants.
	half, smallestNormal, quietBit, invalid uint64
}

var (
	single = element{4, "s", 0, 0x3f << 24, 1 << 23, 1 << 22, 0xffc << 20}
	double = element{8, "d", 1 << 22, 0x3fe << 52, 1 << 52, 1 << 51, 0xfff8 << 48}
)

func (e element) lanes() string { return fmt.Sprint(16/e.size, e.letter) }

func (e element) goLanes() string { return fmt.Sprint(strings.ToUpper(e.letter), 16/e.size) }

func (e element) goLane(i int) string { return fmt.Sprintf("%s[%d]", strings.ToUpper(e.letter), i) }

// instruction takes three vector registers.
type instruction struct {
	name string
	bits uint32
	// lanes is empty if it works on either kind of float.
	lanes string
}

var (
	fadd  = instruction{"fadd", 0x4e20d400, ""}
	fsub  = instruction{"fsub", 0x4ea0d400, ""}
	fmul  = instruction{"fmul", 0x6e20dc00, ""}
	fdiv  = instruction{"fdiv", 0x6e20fc00, ""}
	fmla  = instruction{"fmla", 0x4e20cc00, ""}
	fmls  = instruction{"fmls", 0x4ea0cc00, ""}
	fcmeq = instruction{"fcmeq", 0x4e20e400, ""}
	fcmgt = instruction{"fcmgt", 0x6ea0e400, ""}
	facge = instruction{"facge", 0x6e20ec00, ""}
	cmgt  = instruction{"cmgt", 0x4ea03400, "4s"}
	uzp1  = instruction{"uzp1", 0x4e801800, "4s"}
	uzp2  = instruction{"uzp2", 0x4e805800, "4s"}
	bic   = instruction{"bic", 0x4e601c00, "16b"}
	// bit copies its first source where the second has ones, and bif where it has zeros.
	bit = instruction{"bit", 0x6ea01c00, "16b"}
	bif = instruction{"bif", 0x6ee01c00, "16b"}
)

// neonInstructions holds the operations that come down to one instruction.
var neonInstructions = map[operation]instruction{
	add: fadd, subtract: fsub, multiply: fmul, divide: fdiv,
	and:             {"and", 0x4e201c00, "16b"},
	or:              {"orr", 0x4ea01c00, "16b"},
	xor:             {"eor", 0x6e201c00, "16b"},
	addInts:         {"add", 0x4ea08400, "4s"},
	subtractInts:    {"sub", 0x6ea08400, "4s"},
	multiplyInts:    {"mul", 0x4ea09c00, "4s"},
	minimumUnsigned: {"umin", 0x6ea06c00, "4s"},
	shiftLeftByLane: {"ushl", 0x6ea04400, "4s"},
}

func (n *neon) word(bits uint32, comment string, args ...any) {
	n.emit("WORD $0x%08x // %s", bits, fmt.Sprintf(comment, args...))
}

func fields(second, first, dst op.Op) uint32 {
	return uint32(number(second)<<16 | number(first)<<5 | number(dst))
}

// put writes dst = a ∘ b, in Arm's order of operands.
func (n *neon) put(i instruction, dst, a, b op.Op) {
	if i.lanes == "" {
		i.bits, i.lanes = i.bits|n.element.sizeBit, n.element.lanes()
	}
	n.word(i.bits|fields(b, a, dst), "%s v%d.%[5]s, v%[3]d.%[5]s, v%[4]d.%[5]s", i.name, number(dst), number(a), number(b), i.lanes)
}

// putUnary writes an instruction with one source; format takes both numbers.
func (n *neon) putUnary(bits uint32, format string, dst, a op.Op) {
	n.word(bits|fields(xmm(0), a, dst), format, number(dst), number(a))
}

func (n *neon) copyVector(dst, a op.Op) {
	if number(dst) != number(a) {
		n.emit("VMOV V%d.B16, V%d.B16", a, dst)
	}
}

func (n *neon) shift(o operation, dst, a op.Op, by uint8) {
	switch o {
	case shiftLeft:
		n.emit("VSHL $%d, V%d.S4, V%d.S4", by, a, dst)
	case shiftRight:
		n.emit("VUSHR $%d, V%d.%[4]s, V%[3]d.%[4]s", by, a, dst, n.element.goLanes())
	default:
		n.putUnary(0x4f000400|uint32(64-by)<<16, fmt.Sprintf("sshr v%%d.4s, v%%d.4s, #%d", by), dst, a)
	}
}

// addLaneProduct adds a times the first lane of b to dst.
func (n *neon) addLaneProduct(dst, a, b reg.Register) {
	e := n.element
	n.word(0x4f801000|e.sizeBit|fields(b, a, dst), "fmla v%d.%s, v%d.%s, v%d.%s[0]", number(dst), e.lanes(), number(a), e.lanes(), number(b), e.letter)
}

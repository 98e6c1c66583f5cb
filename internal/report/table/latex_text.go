package table

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/dsweep/dsweep/internal/base/plain"
)

// latexSymbols spells characters with commands that work in any font encoding.
var latexSymbols = func() map[rune]string {
	symbols := map[rune]string{
		'\\': `\textbackslash{}`, '{': `\{`, '}': `\}`, '$': `\$`, '&': `\&`, '#': `\#`, '%': `\%`, '_': `\_`,
		'^': `\textasciicircum{}`, '~': `\textasciitilde{}`, '<': `\textless{}`, '>': `\textgreater{}`,
		'|': `\textbar{}`, '"': `\texttt{\char34}`, '`': `\texttt{\char18}`,
		// After a row's end these would be read as its arguments.
		'[': `{[}`, ']': `{]}`, '*': `{*}`,
		'±': `$\pm$`, '×': `$\times$`, '−': `$-$`, '·': `$\cdot$`, '≤': `$\le$`, '≥': `$\ge$`, '≈': `$\approx$`,
		'→': `$\to$`, '∞': `$\infty$`, '°': `$^\circ$`, '²': `$^2$`, '³': `$^3$`, 'µ': `$\mu$`, 'ℓ': `$\ell$`,
		'–': `\textendash{}`, '—': `\textemdash{}`, '…': `\dots{}`, '‘': "{`}", '’': `{'}`, '“': "{``}", '”': `{''}`,
		'ß': `\ss{}`, 'ø': `\o{}`, 'Ø': `\O{}`, 'æ': `\ae{}`, 'Æ': `\AE{}`, 'ł': `\l{}`, 'Ł': `\L{}`,
	}
	names := strings.Fields(`alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho
		sigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega`)
	for i, letter := range []rune("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ") {
		symbols[letter] = `$\` + names[i] + `$`
	}
	return symbols
}()

var latexAccents = map[rune]string{
	0x300: "`", 0x301: "'", 0x302: "^", 0x303: "~", 0x304: "=", 0x306: "u", 0x307: ".", 0x308: `"`,
	0x30a: "r", 0x30b: "H", 0x30c: "v", 0x327: "c",
}

// latexText returns ASCII that typesets as the text. A character that
// pdflatex's fonts lack is shown by its code point.
func latexText(text string) string {
	var b strings.Builder
	var previous rune
	for _, r := range norm.NFC.String(plain.Line(text)) {
		if r == previous && strings.ContainsRune("-',", r) {
			b.WriteString("{}") // the pair would become a dash or a quotation mark
		}
		previous = r
		if symbol, ok := latexSymbols[r]; ok {
			b.WriteString(symbol)
		} else if r <= unicode.MaxASCII {
			b.WriteRune(r)
		} else if parts := []rune(norm.NFD.String(string(r))); len(parts) == 2 && parts[0] <= unicode.MaxASCII && latexAccents[parts[1]] != "" {
			fmt.Fprintf(&b, `\%s{%c}`, latexAccents[parts[1]], parts[0])
		} else {
			fmt.Fprintf(&b, "{[}%U{]}", r)
		}
	}
	return b.String()
}

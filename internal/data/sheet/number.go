package sheet

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// Decimal is the sign that starts a number's fraction.
type Decimal byte

// The decimal signs. The zero value leaves it to the numbers to show.
const (
	Point Decimal = '.'
	Comma Decimal = ','
)

var (
	errNotNumber = errors.New("is not a number; correct it, or leave the column out with --columns")
	errAmbiguous = errors.New("could have a decimal comma or a thousands separator; say which with --decimal comma or --decimal point")
	errInfinite  = errors.New("is not a finite number")

	spreadsheetErrors = []string{"#N/A", "#NV", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!"}
	missingMarks      = append([]string{"", "NA", "na", "N/A", "n/a", "<NA>", "NaT", "null", "NULL", "None", "missing", "?", ".", "..", "-", "--", "---", "—"}, spreadsheetErrors...)

	// typography maps what word processors, locales and Fortran write to what Go reads.
	typography = strings.NewReplacer("−", "-", "–", "-", "\u00a0", "'", "\u202f", "'", "\u2009", "'", "’", "'", "D", "e", "d", "e")
	// Fortran leaves out the letter of an exponent of three digits.
	bareExponent = regexp.MustCompile(`^([-+]?\d*\.\d+)([-+]\d{3})$`)
	grouped      = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:(?:,\d{3})+|(?:\.\d{3})+|(?:'\d{3})+)$`)
)

func isMissing(cell string) bool {
	return slices.Contains(missingMarks, cell) || strings.EqualFold(strings.TrimPrefix(cell, "-"), "nan") || strings.Trim(cell, "*") == ""
}

// shownDecimal returns the decimal sign that a number proves, which 1,234 and
// 1.234 do not.
func shownDecimal(cell string) Decimal {
	last := strings.LastIndexAny(cell, ".,")
	switch {
	case last < 0, isMissing(cell):
		return 0
	case !grouped.MatchString(typography.Replace(cell)):
		return Decimal(cell[last])
	case strings.IndexAny(cell, ".,") < last:
		return Decimal(cell[last]).other()
	}
	return 0
}

func (d Decimal) other() Decimal {
	return Point + Comma - d
}

// parse reads a number, which is NaN when it is missing. The first number that
// has a fraction settles an unknown decimal sign.
func (d *Decimal) parse(cell string) (complex128, error) {
	if *d == 0 && strings.ContainsAny(cell, ".,") && !isMissing(cell) {
		if *d = shownDecimal(cell); *d == 0 {
			if strings.Contains(cell, ",") {
				return 0, errAmbiguous
			}
			*d = Point
		}
	}
	plain, ok := cell, true
	if *d == Comma {
		plain, ok = d.plain(cell)
	}
	// Go would also read 1_000.
	if ok && strings.IndexByte(cell, '_') < 0 {
		if value, err := strconv.ParseFloat(plain, 64); err == nil && !math.IsInf(value, 0) {
			return complex(value, 0), nil
		}
	}
	return d.parseUnusual(cell)
}

func (d Decimal) parseUnusual(cell string) (complex128, error) {
	if isMissing(cell) {
		return complex(math.NaN(), 0), nil
	}
	plain, ok := d.plain(typography.Replace(width.Fold.String(cell)))
	if !ok || strings.Contains(plain, "_") {
		return 0, errNotNumber
	}
	plain = bareExponent.ReplaceAllString(plain, "${1}e$2")
	if strings.ContainsAny(plain, "ij") {
		plain = strings.NewReplacer("j", "i", " + ", "+", " - ", "-").Replace(plain)
	} else if strings.HasPrefix(plain, "(") {
		return 0, errNotNumber // an accountant's negative, which Go would read as positive
	}
	value, err := strconv.ParseComplex(plain, 128)
	switch {
	case errors.Is(err, strconv.ErrRange), math.IsInf(real(value), 0), math.IsInf(imag(value), 0):
		return 0, errInfinite
	case err != nil:
		return 0, errNotNumber
	}
	return value, nil
}

// plain removes thousands separators and makes the decimal sign a point.
func (d Decimal) plain(cell string) (string, bool) {
	if d == 0 {
		d = Point
	}
	if strings.HasSuffix(cell, ",") {
		return "", false
	}
	separators := string(d.other()) + "'"
	if strings.ContainsAny(cell, separators) {
		whole, fraction, _ := strings.Cut(cell, string(d))
		if !grouped.MatchString(whole) || strings.ContainsAny(fraction, separators) {
			return "", false
		}
		cell = strings.NewReplacer(string(d.other()), "", "'", "").Replace(whole) + cell[len(whole):]
	}
	return strings.ReplaceAll(cell, ",", "."), true
}

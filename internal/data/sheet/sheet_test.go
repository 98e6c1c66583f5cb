package sheet

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"
)

func TestNumbers(t *testing.T) {
	for _, c := range []struct {
		cell    string
		decimal Decimal
		want    string
	}{
		{"1.234", 0, "(1.234+0i)"},
		{"1.234", Comma, "(1234+0i)"},
		{"0,123", 0, "(0.123+0i)"},
		{"1,234,567", 0, "(1.234567e+06+0i)"},
		{"1\u00a0234,5", 0, "(1234.5+0i)"},
		{"1'234.5", 0, "(1234.5+0i)"},
		{"-1,5E-3", 0, "(-0.0015+0i)"},
		{"0.1D+03", 0, "(100+0i)"},
		{"0.25-100", 0, "(2.5e-101+0i)"},
		{"1.5 - 2i", 0, "(1.5-2i)"},
		{"#N/A", 0, "(NaN+0i)"},
		{"1,234", 0, "--decimal"},
		{"1,5", Point, "not a number"},
		{"1.5", Comma, "not a number"},
		{"1_000", 0, "not a number"},
		{"(5)", 0, "not a number"},
		{"-Infinity", 0, "not a finite number"},
	} {
		value, err := c.decimal.parse(c.cell)
		if got := fmt.Sprint(value, err); !strings.Contains(got, c.want) {
			t.Errorf("%q gives %s, want %s", c.cell, got, c.want)
		}
	}
}

func TestDates(t *testing.T) {
	for cell, want := range map[string]string{
		"2024-01-31T13:05:09.25Z":   "2024-01-31 13:05:09.25",
		"2024-01-31 13:05:09-03:30": "2024-01-31 16:35:09",
		"2024/1/31 13:05 UTC":       "2024-01-31 13:05:00",
		"1/31/99 12:05 am":          "1999-01-31 00:05:00",
		"31-Jan-2024 13:05:09,5":    "2024-01-31 13:05:09.5",
		"September 3, 1850":         "1850-09-03 00:00:00",
		"2024Q3":                    "2024-07-01 00:00:00",
		"2023-02-29":                "",
		"13/13/2024":                "",
		"1.2.3":                     "",
		"12:75":                     "",
	} {
		var c calendar
		got := ""
		if seconds, err := c.parse(cell); err == nil {
			got = time.UnixMilli(int64(1000 * (c.origin[c.reading] + seconds))).UTC().Format("2006-01-02 15:04:05.999")
		}
		if got != want {
			t.Errorf("%q gives %q, want %q", cell, got, want)
		}
	}
}

// readAll spells what a table holds, or the error that ends it.
func readAll(t *testing.T, source io.Reader, options Options) string {
	reader, err := NewReader(source, options)
	if err != nil {
		return err.Error()
	}
	seen := fmt.Sprint(reader.Columns)
	for {
		row, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return seen
		} else if err != nil {
			return seen + err.Error()
		}
		if len(row.Values) != len(reader.Columns) {
			t.Fatalf("line %d has %d values for %d columns", row.Line, len(row.Values), len(reader.Columns))
		}
		seen += fmt.Sprint(row.Line, row.Values, row.Imag)
	}
}

func FuzzReader(f *testing.F) {
	for _, seed := range []string{
		"Title\r\n# note\r\ntime;x\r\ns;V\r\n0;1,5\r\n1;\"2.000,5\"\r\n;\r\n",
		"date time x\n31.01.2024 1:00PM 1D3\n01.02.2024 13:00:00.5+01:00 (1+2j)\n",
		"\xff\xfea\x00\t\x00b\x00\n\x001\x00\t\x002\x00", ",0,1\n0,NaN,\"a\nb\"\n", "12,5\n7,25\n",
	} {
		f.Add(seed, false)
		f.Add(seed, true)
	}
	f.Fuzz(func(t *testing.T, content string, live bool) {
		options := Options{Live: live}
		whole := readAll(t, strings.NewReader(content), options)
		if trickled := readAll(t, iotest.OneByteReader(strings.NewReader(content)), options); trickled != whole {
			t.Errorf("read at once: %s\nread by the byte: %s", whole, trickled)
		}
	})
}

func FuzzEveryFloatIsReadExactly(f *testing.F) {
	f.Add(1234.5, byte(0))
	f.Add(-2.5e-300, byte(1))
	f.Fuzz(func(t *testing.T, value float64, style byte) {
		if math.IsNaN(value - value) {
			return
		}
		cell := strconv.FormatFloat(value, "fEg"[style%3], -1, 64)
		for decimal, spelling := range map[Decimal]string{0: strings.Replace(cell, "E", "D", 1), Comma: strings.Replace(cell, ".", ",", 1)} {
			if got, err := decimal.parse(spelling); err != nil || got != complex(value, 0) {
				t.Errorf("%s gives %v, %v", spelling, got, err)
			}
		}
	})
}

package dataset

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

const (
	header = "time,x,y\n"
	rows   = "0,1.5,-2.25\n0.5,-0.75,3\n1,1200.25,0.5\n1.5,4,-1\n2,0.125,7.5\n2.5,2,1\n"
	clean  = header + rows
)

var cleanData = []float64{1.5, -2.25, -0.75, 3, 1200.25, 0.5, 4, -1, 0.125, 7.5, 2, 1}

func write(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func swap(text string, pairs ...string) string {
	return strings.NewReplacer(pairs...).Replace(text)
}

func eachLine(text, pattern, replacement string) string {
	return regexp.MustCompile("(?m)^"+pattern+"$").ReplaceAllString(strings.TrimSuffix(text, "\n"), replacement)
}

func utf16(order unicode.Endianness, mark unicode.BOMPolicy) string {
	encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(swap(clean, ",", "\t", "\n", "\r\n"))
	return encoded
}

func backwards(text string) string {
	lines := slices.Collect(strings.Lines(text))
	slices.Reverse(lines)
	return strings.Join(lines, "")
}

var variants = map[string]string{
	"byte-order mark":     "\ufeff" + clean,
	"UTF-16":              utf16(unicode.LittleEndian, unicode.UseBOM),
	"UTF-16 big-endian":   utf16(unicode.BigEndian, unicode.UseBOM),
	"UTF-16 unmarked":     utf16(unicode.LittleEndian, unicode.IgnoreBOM),
	"code page":           "Messung \xfcber 20 \xb0C\n" + clean,
	"CRLF":                swap(clean, "\n", "\r\n"),
	"CR":                  swap(clean, "\n", "\r"),
	"blank lines":         swap(clean, "\n", "\n \n\n"),
	"separator rows":      swap(clean, "\n1,", "\n,,\n1,") + ",,\n,,\n",
	"aligned":             "  " + swap(clean, ",", "   ", "\n", " \n  "),
	"spaced commas":       swap(clean, ",", " , "),
	"decimal commas":      swap(clean, ",", ";", ".", ","),
	"commas and blanks":   swap(clean, ",", " ", ".", ","),
	"quoted commas":       eachLine(swap(clean, ",", `","`, ".", ","), "(.*)", `"$1"`),
	"thousands":           swap(clean, "1200.25", `"1,200.25"`),
	"German thousands":    swap(clean, "1200.25", "1.200,25", ",", ";", ".", ","),
	"title":               "Run 17, 3 March 2024\n\n" + clean,
	"padded title":        "Run 17,,\n,,\n" + clean,
	"metadata":            "sep=,\nExported,2024-01-31\nRate,2\n" + clean,
	"comments":            "# made by hand\n% twice\n" + swap(clean, "\n1,", "\n# paused\n1,"),
	"commented header":    "# run 1\n# time x y\n" + swap(rows, ",", " "),
	"units row":           header + "s,V,m/s\n" + rows,
	"group row":           "clock,probe,probe\n" + clean,
	"two-line name":       swap(clean, "time", "\"time\n(s)\""),
	"unit after a blank":  "time (s) x y\n" + swap(rows, ",", " "),
	"trailing separator":  swap(clean, "\n", ",\n"),
	"rows end in one":     header + swap(rows, "\n", ",\n"),
	"Fortran":             swap(clean, "1200.25", "1.20025D+03", "0.125", "0.125+000", "7.5", "75.d-1"),
	"minus sign":          swap(clean, "-", "−"),
	"full-width digits":   swap(clean, "0.125", "０．１２５"),
	"time last":           eachLine(clean, "([^,]*),(.*)", "$2,$1"),
	"newest first":        header + backwards(rows),
	"text column":         "site," + header + eachLine(rows, "(.*)", "north pole,$1"),
	"constant column":     "gain," + header + eachLine(rows, "(.*)", "7,$1"),
	"pandas index":        "," + header + "0," + swap(rows, "\n0.5,", "\n1,0.5,", "\n1,", "\n2,1,", "\n1.5,", "\n3,1.5,", "\n2,", "\n4,2,", "\n2.5,", "\n5,2.5,"),
	"footer":              clean + "Source: the second run, 2024\n(c) the laboratory\n",
	"header again":        swap(clean, "\n1.5,", "\n"+header+"1.5,"),
	"ruled header":        header + "---,---,---\n" + rows,
	"no header":           rows,
	"no header, titled":   "My results\n" + swap(rows, ",", " "),
	"no header, no comma": swap(rows, ",", ";", ".", ","),
}

func TestEveryVariantGivesTheCleanFile(t *testing.T) {
	want, err := Load(write(t, clean), Options{})
	if err != nil || !slices.Equal(want.Series.Data, cleanData) || want.Dt != 0.5 || len(want.Notes) > 0 {
		t.Fatalf("the clean file gives %+v, %v", want, err)
	}
	wantHash, _ := want.Encode()
	for name, content := range variants {
		got, err := Load(write(t, content), Options{})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if hash, _ := got.Encode(); hash != wantHash || slices.Equal(got.Names, want.Names) == strings.HasPrefix(name, "no header") {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

// timed returns a table of one signal beside the times that at gives.
func timed(header string, count int, at func(i int) string) string {
	var table strings.Builder
	table.WriteString(header + "\n")
	for i := range count {
		fmt.Fprintf(&table, "%s,%.3f\n", at(i), math.Sin(float64(i)))
	}
	return table.String()
}

func every(step time.Duration, layout string) func(int) string {
	return func(i int) string {
		return time.Date(2024, 1, 2, 23, 0, 0, 0, time.UTC).Add(time.Duration(i) * step).Format(layout)
	}
}

func months(step, day int, layout string) func(int) string {
	return func(i int) string {
		return time.Date(1990, time.Month(2+i*step), day, 0, 0, 0, 0, time.UTC).Format(layout)
	}
}

func steps(format string, start, step float64) func(int) string {
	return func(i int) string { return fmt.Sprintf(format, start+float64(i)*step) }
}

func TestTimeGivesDtAndIsNoSignal(t *testing.T) {
	const day = 24 * time.Hour
	summer := func(i int) string {
		return time.Unix(int64(3600*i), 0).In(time.FixedZone("", 3600*(i/300))).Format(time.RFC3339)
	}
	for _, c := range []struct {
		header string
		at     func(int) string
		want   string
	}{
		{"t,x", steps("%.1f", 0, 0.1), "0.1 time units"},
		{"Time (ms),x", steps("%.0f", 100, 20), "20 ms"},
		{"t_s,x", steps("%.3f", 1.7e9, 0.001), "0.001 s"},
		{"seconds,x", steps("%.3f", 0, 1.0/256), "0.003907 s"},
		{"year,x", steps("%.0f", 1700, 1), "1 year"},
		{"depth,x", steps("%g", 0, 0.25), "0.25 time units"},
		{"index,x", steps("%.0f", 0, 1), "1 step"},
		{"when,x", every(15*time.Minute, time.RFC3339), "15 min"},
		{"when,x", every(time.Millisecond, "2006-01-02 15:04:05.000"), "0.001 s"},
		{"when,x", summer, "1 h"},
		{"when,x", every(day, "02/01/2006"), "1 day"},
		{"when,x", every(7*day, "1/2/06"), "7 days"},
		{"when,x", every(5*time.Second, "1/2/2006 3:04:05 PM"), "5 s"},
		{"when,x", every(5*time.Second, "02.01.2006 15:04:05"), "5 s"},
		{"when,x", every(day, `"Jan 2, 2006"`), "1 day"},
		{"when,x", every(time.Minute, "15:04"), "1 min"},
		{"date,x", every(day, "20060102"), "1 day"},
		{"date,x", steps("%g", 45292, 0.5), "0.5 days"},
		{"date,time,x", every(time.Hour, "2006-01-02,15:04"), "1 h"},
		{"year,month,day,hour,x", every(6*time.Hour, "2006,1,2,15"), "6 h"},
		{"year,month,x", months(1, 1, "2006,1"), "1 month"},
		{"when,x", months(1, 1, "02/01/2006"), "1 month"},
		{"when,x", months(1, 1, "01/02/2006"), "1 month"},
		{"when,x", months(3, 0, "2006-01-02"), "3 months"},
		{"when,x", months(12, 1, "Jan 2006"), "1 year"},
	} {
		d, err := Load(write(t, timed(c.header, 900, c.at)), Options{})
		if err != nil {
			t.Errorf("%s like %s: %v", c.header, c.at(1), err)
		} else if got := Interval(d.Dt, d.Unit); got != c.want || !slices.Equal(d.Names, []string{"x"}) || d.Series.Len() != 900 {
			t.Errorf("%s like %s: %s; want Δt = %s", c.header, c.at(1), d.Summary(), c.want)
		}
	}
}

var wide = strings.Repeat("1.5,2,-3,", 20) + "4\n" + strings.Repeat("2.5,1,3,", 20) + "5\n"

var mistakes = []struct {
	content string
	options Options
	want    string
}{
	{wide, Options{}, "rows and columns look swapped: there are 2 rows and 61 columns, and time must run down the rows; use --transpose"},
	{wide, Options{InSpec: true}, "use transpose: true"},
	{swap(clean, "\n2.5,", "\n2500,"), Options{}, `line 7: too little is left: 6 rows span 5000 steps of 0.5 time units, and the longest gap is where column "time" goes from 2 to 2500`},
	{"x,y\n1,2\n,3\n,1\n,5\n,4\n", Options{Columns: []string{"x"}}, `too little is left: column "x" has a value in 1 of`},
	{clean, Options{Missing: []string{"NA"}, InSpec: true}, "missing: must be none, or numbers"},
	{clean, Options{Sheet: "2"}, "--sheet is for Excel workbooks"},
	{swap(clean, "\n1.5,", "\nSource: a note\n1.5,"), Options{}, "line 5 has 1 cells"},
	{clean + "3,1", Options{}, "line 8 has 2 cells"},
	{swap(clean, "\n1.5,", "\n1.6,"), Options{Dt: 0.5}, `line 6: uneven time steps: column "time" goes from 1.6 to 2, a step of 0.4`},
	{swap(clean, "\n1.5,", "\n1,"), Options{}, "line 5: uneven time steps: column \"time\" goes from 1 to 1, so the time is repeated"},
	{timed("t,x", 200, func(i int) string { return fmt.Sprint(float64(i) + 0.03*float64(max(i-100, 0))) }), Options{}, "line 102: uneven time steps: the rate changes"},
	{timed("", 20, func(i int) string { return fmt.Sprint(float64(i*i) + 0.5) }), Options{}, "use --time 1 if it is the time"},
	{swap(clean, "\n0,", "\n#DIV/0!,"), Options{}, `line 2, column "time": the time is missing`},
	{swap(clean, ",4,", ",1e999,"), Options{}, "is not a finite number"},
	{swap(clean, "\n0,", "\nabout 0,"), Options{}, `line 2, column "time": "about 0" is not a number`},
	{swap(clean, "-0.75", "(0.75)"), Options{}, `"(0.75)" is not a number`},
	{"about " + rows, Options{}, `line 1, column 1: "about 0" is not a number`},
	{"x\nabout 1\n2\n3\n", Options{}, "line 2 has 2 cells"},
	{header + swap(rows, "\n", "%\n"), Options{}, `"-2.25%" is not a number`},
	{swap(clean, ",-2.25", ""), Options{}, "line 2 has 2 cells where the table has 3"},
	{"site,x\na,1\nb,3\nTotal,4\n", Options{}, "row of totals"},
	{"x;y\n1,234;5\n2,345;6\n", Options{}, `"1,234" could have a decimal comma or a thousands separator`},
	{"12,5\n7,25\n9,5\n", Options{}, "could be two whole numbers or one with a decimal comma"},
	{"time,x\n0,3\n1,3\n2,3\n", Options{}, "every channel is constant"},
	{"time\n0\n1\n2\n", Options{}, "no column holds a signal"},
	{clean, Options{Columns: []string{"z"}}, `unknown column "z"; there are time, x, y`},
	{clean, Options{Dt: -1}, "--dt must be a number above 0"},
	{header, Options{}, "there is no row of numbers"},
	{"", Options{}, "it is empty"},
	{"\x80\x04\x95", Options{}, "pickle, which is never loaded"},
	{"abc\x00\x01", Options{}, "binary data"},
}

func TestMistakesAreNamed(t *testing.T) {
	for _, c := range mistakes {
		if d, err := Load(write(t, c.content), c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q gives %v, %v; want %s", c.content, d, err, c.want)
		}
	}
}

func TestOptionsAndNotes(t *testing.T) {
	for _, c := range []struct {
		content string
		options Options
		want    string
	}{
		{"x\n1\n3\n2\n", Options{}, "[1 3 2] [] 3 frames of 1 channel (x); Δt = 1 step (assumed) [nothing gives the time between frames"},
		{"x\n1\n3\n2\n", Options{Dt: 20, Unit: "ms"}, "Δt = 20 ms (as given) []"},
		{clean, Options{Dt: 2}, `[--dt overrides Δt = 0.5 time units from column "time"]`},
		{swap(clean, "\n1.5,", "\nnoon,"), Options{Time: noTime, Dt: 2}, "6 frames of 2 channels (x, y); Δt = 2 time units"},
		{swap(clean, ",4,", ",bad,"), Options{Columns: []string{"Y"}}, "[-2.25 3 0.5 -1 7.5 1] [] 6 frames of 1 channel (y); Δt = 0.5"},
		{clean, Options{Columns: []string{"3", "2"}}, "[-2.25 1.5 3 -0.75"},
		{"T,gain\n20.5,1\n19,1\n21,1\n18,1\n", Options{}, "1 channel (T); Δt = 1 step (assumed) [nothing gives the time between frames, so time is counted in steps; set it with --dt left out, being constant: gain]"},
		{"z\n(1+2j)\n3-1e-1i\n4\n", Options{}, "[1 3 4] [2 -0.1 0] 3 frames of 1 channel, complex"},
		{"x\n12,5\n7,25\n9\n", Options{Decimal: "comma"}, "[12.5 7.25 9]"},
		{"x;y\n1,234;5\n2,345;6\n", Options{Decimal: "point"}, "[1234 5 2345 6]"},
		{"time,0,0.5,1\nx,4,2,3\ny,1,5,2\n", Options{Transpose: true}, "[4 1 2 5 3 2] [] 3 frames of 2 channels (x, y); Δt = 0.5"},
		{"A report\n\"\"\nx\n1\n3\n2\n", Options{}, "3 frames of 1 channel (x)"},
		{swap(clean, "time", "t", "\n2.5,", "\n9,"), Options{Time: noTime}, "6 frames of 2 channels (x, y); Δt = 1 step"},
		{swap(rows, "\n2.5,", "\n9,"), Options{Time: noTime}, "left out, being times: column 1"},
		{"T,x\n20,1\n20.5,3\n22,2\n22.1,5\n25,1\n", Options{}, "2 channels (T, x)"},
		{"x\n12,5\n7,05\n", Options{}, "[12.5 7.05]"},
		{wide, Options{Wide: true}, "2 frames of 61 channels"},
		{"0,1,2,3\n1.5,2,3,4\n2,1,5,3\n", Options{}, "2 frames of 4 channels"},
	} {
		d, err := Load(write(t, c.content), c.options)
		if err != nil {
			t.Errorf("%.60q: %v", c.content, err)
		} else if got := fmt.Sprintln(d.Series.Data, d.Series.Imag, d.Summary(), d.Notes); !strings.Contains(got, c.want) {
			t.Errorf("%.60q gives %swant %s", c.content, got, c.want)
		}
	}
}

func TestParseInterval(t *testing.T) {
	for text, want := range map[string]string{"0.1": "0.1 ", "1e-3": "0.001 ", "1/4 s": "0.25 s", "20ms": "20 ms", "2 Hours": "2 h", "1d": "1 day"} {
		if dt, unit, err := ParseInterval(text); err != nil || fmt.Sprint(dt, " ", unit) != want {
			t.Errorf("%s gives %v %s, %v", text, dt, unit, err)
		}
	}
	for _, text := range []string{"", "0", "-1", "NaN", "inf", "1/0", "0,1", "5 parsecs"} {
		if dt, _, err := ParseInterval(text); err == nil {
			t.Errorf("%q gives %v", text, dt)
		}
	}
}

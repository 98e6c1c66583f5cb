package dataset

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// season is the signal in every layout. It has three decimals, so it is read back exactly.
func season(i int) float64 {
	return math.Round(20000+3000*math.Sin(2*math.Pi*float64(i)/12)+200*math.Sin(float64(i*i))) / 1000
}

// layout writes a row for frame i, with the given text as its value.
type layout struct {
	name, header string
	row          func(i int, value string) string
	dt           string
	// untimed is set when a skipped row would not show.
	untimed bool
}

func dated(at func(i int) time.Time, format string) func(int, string) string {
	return func(i int, value string) string { return at(i).Format(format) + value }
}

func layouts(t testing.TB) []layout {
	start := time.Date(1990, 1, 1, 0, 0, 0, 0, time.UTC) // a Monday
	monthly := func(i int) time.Time { return start.AddDate(0, i, 0) }
	daily := func(i int) time.Time { return start.AddDate(0, 0, i) }
	working := func(i int) time.Time { return daily(i + i/5*2) }
	hourly := func(i int) time.Time { return start.Add(time.Duration(i) * time.Hour) }
	local := func(zone string, month time.Month, day int, step time.Duration) func(int) time.Time {
		place, err := time.LoadLocation(zone)
		if err != nil {
			t.Fatal(err)
		}
		return func(i int) time.Time {
			return time.Date(2024, month, day, 12, 0, 0, 0, place).Add(time.Duration(i) * step)
		}
	}
	midMonth := func(i int) float64 {
		return float64(monthly(i).Year()) + (float64(monthly(i).YearDay())+13.5)/365.25
	}
	sidebar := []string{"Record Length,240,", "Sample Interval,2e-05,", ",,", "Source,CH1,", "Vertical Units,V,"}
	return []layout{
		{name: "ISO dates", header: "date,x", row: dated(daily, "2006-01-02,"), dt: "1 day"},
		{name: "packed dates", header: "date,x", row: dated(daily, "20060102,"), dt: "1 day"},
		{name: "packed months", header: "month,x", row: dated(monthly, "200601,"), dt: "1 month"},
		{name: "packed months, unnamed", header: ",x", row: dated(monthly, "200601,"), dt: "1 month"},
		{name: "packed hours", header: "MESS_DATUM;x", row: dated(hourly, "2006010215;"), dt: "1 h"},
		{name: "packed dates and hours", header: "date,hour,x", row: dated(hourly, "20060102,15,"), dt: "1 h"},
		{name: "1990M01", header: "period,x", row: dated(monthly, "2006M01,"), dt: "1 month"},
		{name: "month names", header: "Year,Month,x", row: dated(monthly, "2006,January,"), dt: "1 month"},
		{name: "short names", header: "#YY MM DD hh x", row: dated(hourly, "2006 01 02 15 "), dt: "1 h"},
		{name: "day of the year", header: "YEAR,DOY,x", row: dated(daily, "2006,002,"), dt: "1 day"},
		{name: "date and its parts", header: "date,month,day,x", row: dated(daily, "2006-01-02,1,2,"), dt: "1 day"},
		{name: "year and month, unnamed", row: dated(monthly, "2006 1 "), dt: "1 month"},
		{name: "year, month and day, unnamed", row: dated(daily, "2006;01;02;"), dt: "1 day"},
		{name: "working days", header: "date,x", row: dated(working, "2006-01-02,"), dt: "1 working day"},
		{name: "working days in Tokyo", header: "date,x", row: dated(working, "2006-01-02 00:00:00+09:00,"), dt: "1 working day"},
		{name: "spring in Berlin", header: "time,x", row: dated(local("Europe/Berlin", 3, 30, time.Hour), "2006-01-02 15:04,"), dt: "1 h"},
		{name: "autumn in London", header: "time,x", row: dated(local("Europe/London", 10, 26, time.Hour), "02/01/2006 15:04,"), dt: "1 h"},
		{name: "autumn in New York", header: "time,x", row: dated(local("America/New_York", 11, 2, 15*time.Minute), "2006-01-02 15:04 MST,"), dt: "15 min"},
		{name: "spring in Sydney", header: "time,x", row: dated(local("Australia/Sydney", 10, 5, 30*time.Minute), "2006-01-02 15:04,"), dt: "30 min"},
		{name: "UTC at a change", header: "time,x", row: dated(local("UTC", 3, 30, time.Hour), time.RFC3339+","), dt: "1 h"},
		{name: "quarters", header: "year,quarter,x", dt: "3 months", row: func(i int, v string) string { return fmt.Sprintf("%d,%d,%s", 1990+i/4, 1+i%4, v) }},
		{name: "Q1", header: "year,qtr,x", dt: "3 months", row: func(i int, v string) string { return fmt.Sprintf("%d,Q%d,%s", 1990+i/4, 1+i%4, v) }},
		{name: "ISO weeks", header: "year,week,x", dt: "7 days", row: func(i int, v string) string {
			year, week := daily(7 * i).ISOWeek()
			return fmt.Sprintf("%d,%d,%s", year, week, v)
		}},
		{name: "decimal years", header: "time,x", dt: "0.08333333333 years", row: func(i int, v string) string { return fmt.Sprintf("%.4f,%s", midMonth(i), v) }},
		{name: "parts and decimal years", header: "year,month,decimal date,x", dt: "1 month", row: func(i int, v string) string {
			return fmt.Sprintf("%s,%.4f,%s", monthly(i).Format("2006,1"), midMonth(i), v)
		}},
		{name: "seconds", header: "t (s),x", dt: "0.25 s", row: func(i int, v string) string { return fmt.Sprint(float64(i)/4, ",", v) }},
		{name: "index", header: ",x", dt: "1 step", row: func(i int, v string) string { return fmt.Sprint(i, ",", v) }},
		{name: "settings beside the samples", dt: "2e-05 s", row: func(i int, v string) string {
			settings := ",,"
			if i < len(sidebar) {
				settings = sidebar[i]
			}
			return fmt.Sprintf("%s,%.6f,%s,", settings, 2e-5*float64(i), v)
		}},
		{name: "start and increment", header: "X,CH1,Start,Increment,\nSequence,Volt,-6e-03,2e-05", dt: "2e-05 s", untimed: true,
			row: func(i int, v string) string { return fmt.Sprint(i, ",", v, ",") }},
		{name: "a stated rate", header: "# Sample rate: 50 kHz\nx", dt: "2e-05 s", untimed: true, row: func(_ int, v string) string { return `"` + v + `"` }},
	}
}

// followed returns the values that a model of a data set is given, and the time after them.
func followed(path string, d *Dataset) (values []float64, next string, err error) {
	stream, err := Follow(path, Options{}, Model{Shape: d.Series.Shape(), Names: d.Names, Dt: d.Dt, Unit: d.Unit})
	if err != nil {
		return nil, "", err
	}
	defer stream.Close()
	for {
		frame, err := stream.Next()
		if errors.Is(err, io.EOF) {
			return values, stream.Time(1), nil
		} else if err != nil {
			return nil, "", err
		}
		values = append(values, frame...)
	}
}

// piped returns the path of a pipe that gives this content.
func piped(t testing.TB, content string) string {
	source, sink, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { source.Close() })
	go func() {
		defer sink.Close()
		_, _ = sink.WriteString(content)
	}()
	return fmt.Sprint("/dev/fd/", source.Fd())
}

// observed returns a data set's values with NaN for those that were missing.
func observed(d *Dataset) []float64 {
	values := slices.Clone(d.Series.Data)
	for i, missing := range d.Missing {
		if missing {
			values[i] = math.NaN()
		}
	}
	return values
}

// checkReaders holds Load, and Follow on a file and on a pipe, to the same values.
func checkReaders(t *testing.T, content string, want []float64) (d *Dataset, next string) {
	t.Helper()
	path := write(t, content)
	d, err := Load(path, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, observed(d), cmpopts.EquateNaNs()); diff != "" {
		t.Fatalf("Load: %s %s\n%.400s", d.Summary(), d.Notes, diff)
	}
	for _, from := range []string{piped(t, content), path} {
		var got []float64
		if got, next, err = followed(from, d); err != nil || !cmp.Equal(want, got, cmpopts.EquateNaNs()) {
			t.Fatalf("Follow %s: %v\n%.400s", from, err, cmp.Diff(want, got, cmpopts.EquateNaNs()))
		}
	}
	return d, next
}

func TestEveryReaderFindsTheSameSeries(t *testing.T) {
	const frames = 240
	marks := []string{"NaN", ".", "***", "-99.99", "-9999", "999.9", "1e+20"}
	for _, l := range layouts(t) {
		t.Run(l.name, func(t *testing.T) {
			for seed := range uint64(6) {
				// Seed 0 has no gaps. The others have none near a change of the clocks.
				random := rand.New(rand.NewPCG(seed, 20))
				lines, want := []string{l.header}, slices.Repeat([]float64{math.NaN()}, frames)
				for i := range frames {
					switch fate := random.IntN(25); {
					case seed == 0 || i < 60 || i == frames-1 || fate > 1:
						lines, want[i] = append(lines, l.row(i, fmt.Sprint(season(i)))), season(i)
					case fate == 0 || l.untimed:
						lines = append(lines, l.row(i, marks[random.IntN(len(marks))]))
					}
				}
				d, _ := checkReaders(t, strings.Join(lines, []string{"\n", "\r\n"}[seed%2]), want)
				if got := Interval(d.Dt, d.Unit); got != l.dt || (d.Missing == nil) != (seed == 0) {
					t.Fatalf("seed %d: %s; want Δt = %s", seed, d.Summary(), l.dt)
				}
				for i, value := range d.Series.Data {
					if math.Abs(value-season(i)) > 0.7 {
						t.Errorf("seed %d: frame %d is estimated as %g, and was %g", seed, i, value, season(i))
					}
				}
			}
		})
	}
}

func TestForecastsContinueTheCalendar(t *testing.T) {
	for content, want := range map[string]string{
		"date,x\n20240129,1\n20240130,3\n20240131,2\n":                                 "2024-02-01",
		"date,x\n2024-01-31,1\n2024-01-30,3\n2024-01-29,2\n":                           "2024-02-01",
		"date,x\n2024-01-04,1\n2024-01-05,3\n2024-01-08,2\n2024-01-11,4\n2024-01-12,2": "2024-01-15",
		"year,quarter,x\n2023,2,1\n2023,3,3\n2023,4,2\n":                               "2024-01-01",
	} {
		path := write(t, content)
		d, err := Load(path, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if _, next, err := followed(path, d); next != want {
			t.Errorf("%q goes on at %s (%v), want %s", content, next, err, want)
		}
	}
}

func TestYearsByMonthsAreOneSeries(t *testing.T) {
	const frames = 12*9 + 5
	table := func(separator, pending, extra string) (rows string) {
		for i := range 120 {
			if i%12 == 0 {
				rows += fmt.Sprint(1990 + i/12)
			}
			if rows += separator; i < frames {
				rows += fmt.Sprint(season(i))
			} else {
				rows += pending
			}
			if i%12 == 11 {
				rows += extra + "\n"
			}
		}
		return rows
	}
	want := make([]float64, frames)
	for i := range want {
		want[i] = season(i)
	}
	const names = "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
	for name, content := range map[string]string{
		"with seasons":     "Land-Ocean: Global Means\n" + names + ",J-D,DJF\n" + table(",", "***", ",20.1,***"),
		"numbered":         "year,1,2,3,4,5,6,7,8,9,10,11,12\n" + table(",", "", ""),
		"after a station":  "station," + names + "\n" + eachLine(table(",", "", ""), "(.*)", "Oslo,$1"),
		"newest first":     names + "\n" + backwards(table(",", "", "")),
		"framed, no names": " 1990 1999\n" + table("  ", "-99.99", "") + "  -99.99\n An index of the sea's temperature\n",
	} {
		t.Run(name, func(t *testing.T) {
			if d, next := checkReaders(t, content, want); Interval(d.Dt, d.Unit) != "1 month" || next != "1999-06-01" {
				t.Errorf("%s, going on at %s", d.Summary(), next)
			}
		})
	}
	if got := describe(write(t, names+"\n"+table(",", "1", "")), Options{Time: "1", Wide: true}); !strings.Contains(got, "10 frames of 12 channels") {
		t.Errorf("--time 1 gives %s", got)
	}
}

func TestCodesAreMissingOnlyFarFromTheData(t *testing.T) {
	for _, c := range []struct {
		level, swing float64
		value        string
		missing      []string
		want         string
	}{
		{20, 3, "-99.99", nil, "-99.99 is taken as missing (2 of the values of x), since it stands far outside the data; --missing none keeps it"},
		{5000, 4000, "-999", nil, "-999 is taken as missing"},
		{180, 180, "999", nil, "999 is taken as missing"},
		{0, 1, "9.9e37", nil, "is taken as missing"},
		{20, 3, "-99.99", []string{"none"}, "[]"},
		{20, 3, "0", []string{"0"}, "0 is taken as missing (2 of the values of x) 2 of 50"},
		{0, 200, "-99.99", nil, "[]"},
		{80, 19, "99.9", nil, "[]"},
		{1010, 2, "999.9", nil, "that is read as data"},
		{100, 100, "-1", nil, "use --missing -1 if it marks a missing value"},
		{20, 3, "-87.5", nil, "[]"},
	} {
		content := "t,x\n"
		for i := range 50 {
			value := fmt.Sprintf("%.3f", c.level+c.swing*math.Sin(float64(i)))
			if i == 20 || i == 33 {
				value = c.value
			}
			content += fmt.Sprint(i, ",", value, "\n")
		}
		d, err := Load(write(t, content), Options{Missing: c.missing})
		if err != nil || !strings.Contains(fmt.Sprint(d.Notes), c.want) || (d.Missing != nil) != strings.Contains(c.want, "taken") {
			t.Errorf("%s among %g ± %g gives %v, %v", c.value, c.level, c.swing, d, err)
		}
	}
}

func TestWhatIsLeftOfAGappyFile(t *testing.T) {
	for content, want := range map[string]string{
		"x\nNaN\n1\n2\n":         "2 frames of 1 channel (x); Δt = 1 step (assumed) [nothing gives the time between frames, so time is counted in steps; set it with --dt the series starts at line 3",
		"x\n1\n3\n2\nNaN\nNaN\n": "the series ends at line 4, and the rows without values after it (2) are left out",
		"x\n1\n3\n\n2\n5\n":      "blank lines or comments among the values are skipped, the first at line 4",
		"1700.5 5\n1701.5 11\n1702.5 16\n1704.5 7\n1705.5 9\n1706.5 3 *\n": "7 frames of 1 channel; Δt = 1 year",
		"YR x\n1950 1.5\n1950 3\n1950 2\n1951 5\n1951 4\n":                 "left out, being times: YR",
		"x,y\n1.5,2\n,\n3,1\n":                         "2 of 6 values are missing, at most 1 in a row",
		"x,y\n1,2\n,3\n,1\n,5\n,4\n":                   "left out, having a value in fewer than 1 of 4 frames: x",
		swap(rows, "1.5,4,-1\n", ""):                   "2 of 12 values are missing, counting the rows that the times skip (1)",
		"time,z\n0,1+2j\n1,3-1j\n3,2+1j\n4,1\n5,NaN\n": "5 frames of 1 channel, complex",
	} {
		if got := describe(write(t, content), Options{}); !strings.Contains(got, want) {
			t.Errorf("%q gives %s\nwant %s", content, got, want)
		}
	}
}

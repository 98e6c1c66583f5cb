package dataset

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/task"
)

var planar = Model{Shape: task.Shape{Channels: 2}, Names: []string{"x", "y"}, Dt: 0.5, Unit: "s"}

// transcript lists each frame's time and values, and then the next time or the error.
func transcript(path string, options Options, model Model) string {
	stream, err := Follow(path, options, model)
	if err != nil {
		return err.Error()
	}
	defer stream.Close()
	var seen strings.Builder
	for range 1000 {
		frame, err := stream.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return seen.String() + err.Error()
		}
		fmt.Fprint(&seen, stream.Time(0), frame, " ")
	}
	return seen.String() + stream.Time(1)
}

func TestStreamsFollowTheModel(t *testing.T) {
	monthly := Model{Shape: task.Shape{Channels: 1}, Names: []string{"x"}, Dt: 1, Unit: "month"}
	nameless := Model{Shape: task.Shape{Channels: 1}, Names: []string{"column 1"}, Dt: 1, Unit: UnitStep}
	spiral := Model{Shape: task.Shape{Channels: 1, Complex: true}, Dt: 1, Unit: UnitStep}
	for _, c := range []struct {
		content string
		options Options
		model   Model
		want    string
	}{
		{"y,time,z,x\n2,10,bad,1\n4,10.5,0,\n6,12,0,5\n", Options{}, planar, "10[1 2] 10.5[NaN 4] 11[NaN NaN] 11.5[NaN NaN] 12[5 6] 12.5"},
		{"1.5,2\n,\n3,4\n", Options{}, planar, "0[1.5 2] 0.5[NaN NaN] 1[3 4] 1.5"},
		{"7,1,2\n8,3,4\n", Options{}, planar, "7[1 2] 7.5[NaN NaN] 8[3 4] 8.5"},
		{"t (ms),x,y\n0,1,2\n500,3,4\n", Options{}, planar, "0[1 2] 500[3 4] 1000"},
		{"a,b\n1,2\n", Options{Columns: []string{"b", "a"}}, planar, "0[2 1] 0.5"},
		{"time,x,y\n0,1,2\n7,3,4\n", Options{Dt: 0.5}, planar, "0[1 2] 7[3 4] 14"},
		{"date,x\n2023-12-31,1\n2024-01-31,2\n2024-03-31,3\n", Options{}, monthly, "2024-01-31[2] 2024-02-29[NaN] 2024-03-31[3] 2024-04-30"},
		{"5,1.5\n6,2\n", Options{}, nameless, "5[1.5] 6[2] 7"},
		{"1.5,\n2,\n", Options{}, nameless, "0[1.5] 1[2] 2"},
		{string(array(t)), Options{}, Model{Shape: task.Shape{Channels: 1}, Names: []string{"x"}}, "the model has 1 channels and this has 2"},
		{"1+2j\n3\n", Options{}, spiral, "0[1 2] 1[3 0] 2"},
		{string(array(t)), Options{}, planar, "2[0.125 7.5] 2.5[2 1] 3"},
		{"time,x,u\n0,1,2\n", Options{}, planar, `the model was fitted on x, y, but there is no column "y" among time, x, u`},
		{"1.5\n", Options{}, planar, "the model has 2 channels and this has 1"},
		{"x,y\n1,2j\n", Options{}, planar, "imaginary parts are never dropped"},
		{clean, Options{Dt: 2}, planar, "the model was fitted with Δt = 0.5 s"},
		{header + "0,1,2\n0.1,3,4\n", Options{}, planar, `line 3: column "time" goes from 0 to 0.1, but the model was fitted with Δt = 0.5 s`},
		{header + "0,1,2\n1,3,4\n2,5,6\n", Options{}, planar, "the rows are all 2 steps apart, but the model was fitted with Δt = 0.5 s"},
		{timed("time,x,y", 9, steps("%g,1", 0, 0.6)), Options{}, planar, "but the model was fitted with Δt = 0.5 s"},
		{header + "0.5,1,2\n0,3,4\n", Options{}, planar, "0[3 4] 0.5[1 2] 1"},
		{header + "0,1,2\n0.5,1,2\n1,1,2\n0,3,4\n", Options{}, planar, "times must rise"},
		{header + "0,1,2\n1e9,3,4\n", Options{}, planar, "the limit is 100000"},
	} {
		if got := transcript(write(t, c.content), c.options, c.model); !strings.Contains(got, c.want) {
			t.Errorf("%q gives %s\nwant %s", c.content, got, c.want)
		}
	}
}

func TestAPipeIsAnsweredLineByLine(t *testing.T) {
	for _, start := range []string{"", "A title\r\n# a comment\r\ntime;x;y\r\n"} {
		source, sink, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprint(sink, start, "0;1,5;2\r\n")
		stream, err := Follow(fmt.Sprint("/dev/fd/", source.Fd()), Options{}, planar)
		if err != nil {
			t.Fatal(err)
		}
		for i, want := range [][]float64{{1.5, 2}, {3, 4.5}} {
			if frame, err := stream.Next(); err != nil || !slices.Equal(frame, want) {
				t.Errorf("frame %d is %v, %v", i, frame, err)
			}
			fmt.Fprint(sink, "0,5;3;4,5\r\n")
		}
		if err := errors.Join(stream.Close(), source.Close(), sink.Close()); err != nil {
			t.Error(err)
		}
	}
}

func FuzzLoadAndFollow(f *testing.F) {
	for _, content := range variants {
		f.Add(content, false)
	}
	for _, mistake := range mistakes {
		f.Add(mistake.content, true)
	}
	f.Add(string(array(f)), true)
	f.Add(archive(f, zip.FileHeader{Name: "x.npy", UncompressedSize64: 224}, array(f)), false)
	f.Add("date time x y\n31/01/2024 1:00 1 2\n01/02/2024 1:00 1+2j 3\n", false)
	f.Add("year,month,x,y\n2020,1,1,2\n2020,2,3,1\n2020,3,2,2\n", false)
	for _, l := range layouts(f) {
		content := l.header
		for _, i := range []int{0, 1, 2, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13} {
			content += "\n" + l.row(i, fmt.Sprint(season(i)))
		}
		f.Add(content, false)
	}
	for _, content := range []string{"V,V\n5,3\n5,0\n", ",0,0\n,2,1", "0;0\n1;", "t,x,y\n,1,2\n1,3,4", clean + "Source,,\n"} {
		f.Add(content, false)
	}
	path := write(f, "")
	f.Fuzz(func(t *testing.T, content string, transpose bool) {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		options := Options{Transpose: transpose}
		transcript(path, options, planar)
		d, err := Load(path, options)
		if err != nil {
			return
		}
		s := d.Series
		finite := !slices.ContainsFunc(slices.Concat(s.Data, s.Imag, []float64{d.Dt}), func(v float64) bool { return math.IsNaN(v - v) })
		if !finite || d.Dt <= 0 || s.Len() < 2 || len(s.Data) != s.Len()*s.Channels || s.Imag != nil && len(s.Imag) != len(s.Data) {
			t.Errorf("got %+v", d)
		}
		if transpose || s.Imag != nil {
			return
		}
		// Load leaves out rows without values at the ends.
		known := func(values []float64) string {
			return strings.Trim(strings.ReplaceAll(fmt.Sprint(values), "NaN", "_"), "[_ ]")
		}
		if values, _, err := followed(path, d); err != nil || known(values) != known(observed(d)) {
			t.Errorf("Load gives %v, %s, and Follow %v, %v", observed(d), d.Summary(), values, err)
		}
	})
}

package figure

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

func TestSaveFollowsTheExtension(t *testing.T) {
	modes := Modes("series", []Mode{
		{Eigenvalue: 0.6 + 0.8i, Frequency: 1, Amplitude: 2},
		{Eigenvalue: 5, Frequency: math.NaN(), Amplitude: math.Inf(1), Spurious: true},
	}, "Hz", "per s")
	for name, want := range map[string]string{"a.svg": "series (1 off the chart)", "a.PDF": "%PDF", "a.png": "\x89PNG"} {
		path := filepath.Join(t.TempDir(), name)
		if err := modes.Save(path); err != nil {
			t.Fatal(err)
		}
		if content, _ := os.ReadFile(path); !bytes.Contains(content, []byte(want)) {
			t.Errorf("%s lacks %q", name, want)
		}
	}
	if err := modes.Save(filepath.Join(t.TempDir(), "a.jpg")); err == nil {
		t.Error("a .jpg was accepted")
	}
}

func TestTicksAreRound(t *testing.T) {
	for want, ticks := range map[string][]plot.Tick{
		"-0.1 0 0.1 0.2 0.3 0.4":  linearTicks(-0.12, 0.45),
		"0.005 0.01 0.02 0.05":    logTicks(0.003, 0.07),
		"1e-05 0.0001 0.001 0.01": logTicks(2e-6, 0.07),
	} {
		var labels []string
		for _, tick := range ticks {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

// A strip of four one-pixel frames, each of its own grey.
func greyStrip(t *testing.T) (encoded []byte, greys []uint8) {
	t.Helper()
	picture := image.NewGray(image.Rect(0, 0, 2, 2))
	copy(picture.Pix, []uint8{10, 70, 130, 190})
	var out bytes.Buffer
	if err := png.Encode(&out, picture); err != nil {
		t.Fatal(err)
	}
	return out.Bytes(), picture.Pix
}

func TestFramesAreTheRightWayUp(t *testing.T) {
	strip, want := greyStrip(t)
	frames, err := Frames([]Strip{{"m", strip}}, []int{1, 5})
	if err != nil {
		t.Fatal(err)
	}
	for _, format := range []string{"png", "pdf"} {
		var content bytes.Buffer
		if err := frames.Write(&content, format); err != nil {
			t.Fatal(err)
		}
		raster := content.Bytes()
		if format == "pdf" {
			cmd := exec.Command(testenv.Program(t, "pdftoppm"), "-png")
			cmd.Stdin = &content
			if raster, err = cmd.Output(); err != nil {
				t.Fatal(err)
			}
		}
		page, err := png.Decode(bytes.NewReader(raster))
		if err != nil {
			t.Fatal(err)
		}
		var got []uint8
		for _, tenths := range []image.Point{{4, 3}, {8, 3}, {4, 8}, {8, 8}} {
			size := page.Bounds().Size()
			got = append(got, color.GrayModel.Convert(page.At(size.X*tenths.X/10, size.Y*tenths.Y/10)).(color.Gray).Y)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", format, got, want)
		}
	}
}

func TestADamagedStripIsRefused(t *testing.T) {
	strip, _ := greyStrip(t)
	if _, err := Frames([]Strip{{"cut", strip[:40]}}, []int{1, 5}); err == nil {
		t.Error("it was accepted")
	}
}

func TestLegendsKeepLongLabelsWholeAndApart(t *testing.T) {
	const width = 400
	var keys []key
	for _, words := range []int{1, 9, 2, 2, 30, 5, 1, 14, 1} {
		keys = append(keys, key{label: strings.TrimSpace(strings.Repeat("Word ", words))})
	}
	l := newLegend(keys, width)
	var boxes []image.Rectangle
	for i, lines := range l.lines {
		if strings.Join(lines, " ") != keys[i].label {
			t.Errorf("label %d became %q", i, lines)
		}
		_, widest := fitAll(lines, width)
		x, y := int(l.places[i].X), int(-l.places[i].Y)
		box := image.Rect(x, y, x+int(widest+gap), y+len(lines)*int(lineHeight))
		if !box.In(image.Rect(0, 0, width, int(l.height))) || slices.ContainsFunc(boxes, box.Overlaps) {
			t.Errorf("label %d lies at %v, among %v", i, box, boxes)
		}
		boxes = append(boxes, box)
	}
}

func TestAZeroDoesNotFlattenWideErrors(t *testing.T) {
	for _, test := range []struct {
		values      []float64
		logarithmic bool
	}{{[]float64{0, 1e-5, 0.1}, true}, {[]float64{0, 1, 23}, false}, {[]float64{-1, 1e-5, 0.1}, false}, {[]float64{1, 23}, true}} {
		var curve Curve
		for x, y := range test.values {
			curve.Samples = append(curve.Samples, Sample{float64(x), y, y, y})
		}
		chart := Chart{YLabel: "error", Curves: []Curve{curve}}
		var svg strings.Builder
		if err := Curves([]Chart{chart}).Write(&svg, "svg"); err != nil {
			t.Fatal(err)
		}
		_, logarithmic := chart.ySpan()
		if noted := strings.Contains(svg.String(), "0 on the axis"); logarithmic != test.logarithmic || noted != (logarithmic && test.values[0] == 0) {
			t.Errorf("%v: logarithmic %t, noted %t", test.values, logarithmic, noted)
		}
		if strings.Count(svg.String(), "textLength=") != strings.Count(svg.String(), "<text ") {
			t.Error("some text may run wider than it was laid out")
		}
	}
}

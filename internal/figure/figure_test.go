package figure

import (
	"bytes"
	"image"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"
)

func TestSaveFollowsTheExtension(t *testing.T) {
	modes := Modes("series", []Mode{
		{Eigenvalue: 0.6 + 0.8i, Frequency: 1, Amplitude: 2},
		{Eigenvalue: 5, Frequency: math.NaN(), Amplitude: math.Inf(1), Spurious: true},
	}, "Hz")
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

func TestContactSheetKeepsEachFrameInItsPlace(t *testing.T) {
	picture := image.NewGray(image.Rect(0, 0, 2, 2))
	copy(picture.Pix, []uint8{10, 20, 30, 40})
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, picture); err != nil {
		t.Fatal(err)
	}
	truth, predicted, err := splitStrip(encoded.Bytes(), 2)
	if err != nil {
		t.Fatal(err)
	}
	sheet := contactSheet([]band{truth, predicted}, 2)
	right, bottom := sheet.Rect.Dx()-1, sheet.Rect.Dy()-1
	corners := []uint8{sheet.GrayAt(0, 0).Y, sheet.GrayAt(right, 0).Y, sheet.GrayAt(0, bottom).Y, sheet.GrayAt(right, bottom).Y}
	if !slices.Equal(corners, picture.Pix) {
		t.Errorf("got %v, want %v", corners, picture.Pix)
	}
	if _, err := Frames([]Strip{{"cut", encoded.Bytes()[:40]}}, []int{1, 5}); err == nil {
		t.Error("a damaged picture was accepted")
	}
}

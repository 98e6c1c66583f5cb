package system

import (
	"bytes"
	"image"
	"image/png"
	"math"
	"slices"

	"github.com/dsweep/dsweep/task"
)

const (
	// maxTileSide keeps a strip small enough to be stored in a result.
	maxTileSide = 96
	// latestOrigin is late enough for a filter to have settled, and early enough
	// for a damped system to be still moving.
	latestOrigin = 100
)

// strip is a picture of true frames above predicted ones.
type strip struct {
	// origin is the test frame at which the predictions are made. It depends on
	// the length alone, so that every method shows the same moment.
	origin int
	// A tile shows every stride-th pixel of a frame frameWidth wide.
	frameWidth, stride    int
	tileWidth, tileHeight int
	black, white          float64
	image                 *image.Gray
}

// newStrip returns nil for a series that is not of pictures.
func newStrip(test task.Series, horizons []int) *strip {
	if test.Height == 0 || len(horizons) == 0 {
		return nil
	}
	s := &strip{origin: min((test.Len()-1-slices.Max(horizons))/2, latestOrigin), frameWidth: test.Width}
	s.stride = (max(test.Height, test.Width)-1)/maxTileSide + 1
	s.tileWidth, s.tileHeight = (test.Width-1)/s.stride+1, (test.Height-1)/s.stride+1
	s.black, s.white = min(0, slices.Min(test.Frame(s.origin))), max(1, slices.Max(test.Frame(s.origin)))
	s.image = image.NewGray(image.Rect(0, 0, len(horizons)*s.tileWidth, 2*s.tileHeight))
	return s
}

func (s *strip) set(column int, actual, predicted []float64) {
	for row, frame := range [][]float64{actual, predicted} {
		for y := range s.tileHeight {
			line := s.image.Pix[s.image.PixOffset(column*s.tileWidth, row*s.tileHeight+y):]
			for x := range s.tileWidth {
				level := (frame[(y*s.frameWidth+x)*s.stride] - s.black) / (s.white - s.black)
				line[x] = uint8(math.Round(255 * min(max(level, 0), 1)))
			}
		}
	}
}

func (s *strip) png() []byte {
	var encoded bytes.Buffer
	_ = png.Encode(&encoded, s.image) // fails only on an empty image or a failing writer
	return encoded.Bytes()
}

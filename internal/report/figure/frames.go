package figure

import (
	"bytes"
	"fmt"
	"image"
	"image/png"

	pixels "golang.org/x/image/draw"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	frameWidth   vg.Length = 62
	pixelsPerPt            = 3
	framePadding           = 3 * pixelsPerPt
	// A stored strip is small; one that claims more pixels is not decoded.
	maxStripPixels = 16 << 20
)

// Strip is one method's task.Result.Frames.
type Strip struct {
	Label string
	PNG   []byte
}

// Frames draws the true frames and, below them, each method's predictions, with
// a column for each horizon.
func Frames(strips []Strip, horizons []int) (Figure, error) {
	labels := []string{"true"}
	var rows []band
	for i, strip := range strips {
		truth, predicted, err := splitStrip(strip.PNG, len(horizons))
		if err != nil {
			return Figure{}, fmt.Errorf("the frames of %q: %w", strip.Label, err)
		}
		if i == 0 {
			rows = append(rows, truth)
		}
		rows, labels = append(rows, predicted), append(labels, fit(strip.Label, labelWidth))
	}
	// One picture, enlarged here, stays sharp in any viewer.
	sheet := contactSheet(rows, len(horizons))
	size := vg.Point{X: vg.Length(sheet.Rect.Dx()), Y: vg.Length(sheet.Rect.Dy())}.Scale(1.0 / pixelsPerPt)
	var indent vg.Length
	for _, label := range labels {
		indent = max(indent, textWidth(label)+gap/2)
	}
	return Figure{
		width: indent + size.X + 2*margin, height: size.Y + lineHeight + 2*margin,
		draw: func(c draw.Canvas) {
			corner := c.Min.Add(vg.Point{X: indent})
			c.DrawImage(vg.Rectangle{Min: corner, Max: corner.Add(size)}, sheet)
			for i, label := range labels {
				y := size.Y * (1 - (vg.Length(i)+0.5)/vg.Length(len(labels)))
				c.FillText(lettering(text.XRight, text.YCenter), corner.Add(vg.Point{X: -gap / 2, Y: y}), label)
			}
			for i, horizon := range horizons {
				x := size.X * (vg.Length(i) + 0.5) / vg.Length(len(horizons))
				c.FillText(lettering(text.XCenter, text.YBottom), corner.Add(vg.Point{X: x, Y: size.Y + 2}), fmt.Sprintf("H = %d", horizon))
			}
		},
	}, nil
}

// band is a row of frames within a picture.
type band struct {
	picture image.Image
	image.Rectangle
}

func splitStrip(encoded []byte, frames int) (truth, predicted band, err error) {
	config, err := png.DecodeConfig(bytes.NewReader(encoded))
	if err != nil {
		return truth, predicted, err
	}
	w, h := config.Width, config.Height
	if frames == 0 || w < frames || h < 2 || w*h > maxStripPixels {
		return truth, predicted, fmt.Errorf("a picture of %d×%d is not two rows of %d frames", w, h, frames)
	}
	picture, err := png.Decode(bytes.NewReader(encoded))
	return band{picture, image.Rect(0, 0, w, h/2)}, band{picture, image.Rect(0, h-h/2, w, h)}, err
}

func contactSheet(rows []band, frames int) *image.Gray {
	w := int(frameWidth) * pixelsPerPt
	h := max(w/4, min(w*rows[0].Dy()*frames/rows[0].Dx(), 2*w))
	sheet := image.NewGray(image.Rect(0, 0, frames*(w+framePadding)-framePadding, len(rows)*(h+framePadding)-framePadding))
	pixels.Draw(sheet, sheet.Rect, image.White, image.Point{}, pixels.Src)
	for r, row := range rows {
		for f := range frames {
			from := image.Rect(f*row.Dx()/frames, row.Min.Y, (f+1)*row.Dx()/frames, row.Max.Y)
			to := image.Rect(0, 0, w, h).Add(image.Pt(f*(w+framePadding), r*(h+framePadding)))
			pixels.NearestNeighbor.Scale(sheet, to, row.picture, from, pixels.Src, nil)
		}
	}
	return sheet
}

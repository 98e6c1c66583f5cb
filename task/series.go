package task

// Series is an evenly sampled time series.
type Series struct {
	// Data holds the frames one after another: time × channels.
	Data []float64
	// Imag holds the imaginary parts of Data, or is nil for a real series.
	Imag     []float64
	Channels int
	// Height and Width are set when each frame is a grey picture, stored row
	// by row. Their product is then Channels.
	Height, Width int
}

// Len returns the number of frames.
func (s Series) Len() int {
	if s.Channels == 0 {
		return 0
	}
	return len(s.Data) / s.Channels
}

// Frame returns the real part of frame t. It shares the series' memory.
func (s Series) Frame(t int) []float64 {
	return s.Data[t*s.Channels : (t+1)*s.Channels]
}

// Slice returns frames from (inclusive) to to (exclusive). It shares the
// series' memory.
func (s Series) Slice(from, to int) Series {
	s.Data = s.Data[from*s.Channels : to*s.Channels]
	if s.Imag != nil {
		s.Imag = s.Imag[from*s.Channels : to*s.Channels]
	}
	return s
}

// Real returns a real series that loses nothing: each complex channel becomes
// two, its real and its imaginary part. A real series is returned as it is.
func (s Series) Real() Series {
	if s.Imag == nil {
		return s
	}
	data := make([]float64, 0, 2*len(s.Data))
	for i, re := range s.Data {
		data = append(data, re, s.Imag[i])
	}
	return Series{Data: data, Channels: 2 * s.Channels}
}

// Shape returns the series' size and layout.
func (s Series) Shape() Shape {
	return Shape{Length: s.Len(), Channels: s.Channels, Height: s.Height, Width: s.Width, Complex: s.Imag != nil}
}

// Shape is what can be known about a training series before it exists.
type Shape struct {
	Length, Channels int
	// Height and Width are zero unless the frames are pictures.
	Height, Width int
	Complex       bool
	// Phase is set by a system whose two channels are the cosine and the sine
	// of one angle.
	Phase bool
}

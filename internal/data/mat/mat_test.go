package mat

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// file holds the 2 × 3 double array x, stored as int16 as MATLAB does when it can.
func file(order binary.AppendByteOrder, compress bool) []byte {
	words := func(values ...uint32) (data []byte) {
		for _, value := range values {
			data = order.AppendUint32(data, value)
		}
		return data
	}
	body := slices.Concat(words(6, 8, classDouble, 0, 5, 8, 2, 3, 1<<16|1), []byte("x\x00\x00\x00"), words(3, 12))
	for _, value := range []int16{1, -4, 2, 5, 3, 6, 0, 0} {
		body = order.AppendUint16(body, uint16(value))
	}
	body = append(words(typeMatrix, uint32(len(body))), body...)
	if compress {
		var packed bytes.Buffer
		writer := zlib.NewWriter(&packed)
		_, _ = writer.Write(body)
		writer.Close()
		body = append(words(typeCompressed, uint32(packed.Len())), packed.Bytes()...)
	}
	return append(order.AppendUint16(fmt.Appendf(nil, "%-126s", Magic), 'M'<<8|'I'), body...)
}

func TestByteOrdersAndCompression(t *testing.T) {
	for _, order := range []binary.AppendByteOrder{binary.LittleEndian, binary.BigEndian} {
		for _, compress := range []bool{false, true} {
			content := file(order, compress)
			variables, err := Read(content)
			if err != nil || len(variables) != 1 {
				t.Fatalf("got %v, %v", variables, err)
			}
			v := variables[0]
			if re, im := v.Values(); fmt.Sprint(v.Name, v.Shape, re, im) != "x[2 3] [1 2 3 -4 5 6] []" {
				t.Errorf("got %s %v %v %v", v.Name, v.Shape, re, im)
			}
			if _, err := Read(content[:len(content)-1]); err == nil {
				t.Error("a file that is cut short was read")
			}
		}
	}
	t.Setenv("DSWEEP_MAX_MEMORY", "10")
	if _, err := Read(file(binary.LittleEndian, true)); err == nil || !strings.Contains(err.Error(), "of memory") {
		t.Errorf("got %v", err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(file(binary.LittleEndian, false))
	f.Add(file(binary.BigEndian, true))
	f.Fuzz(func(t *testing.T, content []byte) {
		variables, _ := Read(content)
		for _, v := range variables {
			count := 1
			for _, length := range v.Shape {
				count *= length
			}
			if !v.Numeric {
				continue
			}
			if re, im := v.Values(); len(re) != count || v.Complex && len(im) != count {
				t.Errorf("the shape %v has %d values", v.Shape, len(re))
			}
		}
	})
}

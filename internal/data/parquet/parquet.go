// Package parquet turns a Parquet file of flat columns into a text table, so that its
// times and missing values are read like those of any other.
package parquet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/dsweep/dsweep/internal/base/memory"
	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/internal/data/sheet"
)

// Magic starts every Parquet file.
const Magic = "PAR1"

// Table reads as a line for each row, with tabs between the cells.
type Table struct {
	Names []string

	spell  []func(parquet.Value) string
	groups []parquet.RowGroup
	rows   parquet.Rows
	batch  []parquet.Row
	left   int64
	text   bytes.Buffer
}

// Open reads a file's schema.
func Open(content io.ReaderAt, size int64) (t *Table, err error) {
	defer recoverDamage(&err)
	file, err := parquet.OpenFile(content, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, damaged(err)
	}
	t = &Table{groups: file.RowGroups(), left: file.NumRows(), batch: make([]parquet.Row, 64)}
	for _, column := range file.Root().Columns() {
		if !column.Leaf() || column.Repeated() {
			return nil, fmt.Errorf("column %q holds lists or records; save flat columns, as from df.explode(%[1]q)", column.Name())
		}
		name := column.Name()
		if strings.HasPrefix(name, "__index_level_") { // pandas' name for an index that has none
			name = "index"
		}
		t.Names, t.spell = append(t.Names, name), append(t.spell, speller(column.Type()))
	}
	if values := float64(t.left) * float64(len(t.Names)); values > npy.MaxValues {
		return nil, fmt.Errorf("it holds %.3g values; the limit is %d", values, npy.MaxValues)
	}
	for _, group := range file.Metadata().RowGroups {
		if err := memory.Check("unpacking it", float64(group.TotalByteSize)); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func damaged(cause any) error {
	return fmt.Errorf("the Parquet file is cut short or damaged: %v", cause)
}

func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(cause)
	}
}

func (t *Table) Read(into []byte) (n int, err error) {
	defer recoverDamage(&err)
	for t.text.Len() == 0 {
		if err := t.readBatch(); err != nil {
			return 0, err
		}
	}
	return t.text.Read(into)
}

func (t *Table) readBatch() error {
	if t.rows == nil {
		switch {
		case len(t.groups) > 0:
			t.rows, t.groups = t.groups[0].Rows(), t.groups[1:]
		case t.left != 0:
			return damaged("it does not hold as many rows as it says")
		default:
			return io.EOF
		}
	}
	count, err := t.rows.ReadRows(t.batch)
	t.left -= int64(count)
	cells := make([]string, len(t.spell))
	for _, row := range t.batch[:count] {
		if len(row) != len(t.spell) || t.left < 0 {
			return damaged("its columns differ in length")
		}
		for i, value := range row {
			if cells[i] = ""; !value.IsNull() {
				cells[i] = t.spell[i](value)
			}
		}
		t.text.Write(sheet.AppendLine(t.text.AvailableBuffer(), cells))
	}
	if errors.Is(err, io.EOF) || err == nil && count == 0 {
		err, t.rows = t.rows.Close(), nil
	}
	if err != nil {
		return damaged(err)
	}
	return nil
}

func speller(of parquet.Type) func(parquet.Value) string {
	var logical any
	if annotated := of.LogicalType(); annotated != nil {
		logical = annotated.Value
	}
	switch logical := logical.(type) {
	case *format.DateType:
		return func(v parquet.Value) string { return time.Unix(86400*whole(v), 0).UTC().Format(time.DateOnly) }
	case *format.TimestampType:
		return func(v parquet.Value) string {
			return spellInstant(instant(whole(v), logical.Unit), logical.IsAdjustedToUTC)
		}
	case *format.TimeType:
		return func(v parquet.Value) string { return instant(whole(v), logical.Unit).Format("15:04:05.999999999") }
	case *format.DecimalType:
		return func(v parquet.Value) string { return fmt.Sprintf("%se%d", unscaled(v), -logical.Scale) }
	case *format.IntType:
		if !logical.IsSigned {
			return func(v parquet.Value) string {
				if v.Kind() == parquet.Int32 {
					return strconv.FormatUint(uint64(v.Uint32()), 10)
				}
				return strconv.FormatUint(v.Uint64(), 10)
			}
		}
	}
	return spellPlain
}

func spellPlain(v parquet.Value) string {
	switch v.Kind() {
	case parquet.Boolean:
		return strconv.FormatBool(v.Boolean())
	case parquet.Int32, parquet.Int64:
		return strconv.FormatInt(whole(v), 10)
	case parquet.Float:
		return strconv.FormatFloat(float64(v.Float()), 'g', -1, 64)
	case parquet.Double:
		return strconv.FormatFloat(v.Double(), 'g', -1, 64)
	case parquet.Int96: // Spark's timestamp: nanoseconds, then a Julian day
		const julian1970 = 2440588
		parts := v.Int96()
		return spellInstant(time.Unix(86400*(int64(parts[2])-julian1970), int64(parts[1])<<32|int64(parts[0])).UTC(), true)
	case parquet.ByteArray:
		return string(v.ByteArray())
	}
	return "binary"
}

func whole(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func unscaled(v parquet.Value) *big.Int {
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		return big.NewInt(whole(v))
	}
	raw := v.ByteArray()
	value := new(big.Int).SetBytes(raw)
	if len(raw) > 0 && raw[0] >= 0x80 { // two's complement
		value.Sub(value, new(big.Int).Lsh(big.NewInt(1), 8*uint(len(raw))))
	}
	return value
}

func instant(ticks int64, unit format.TimeUnit) time.Time {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.UnixMilli(ticks).UTC()
	case *format.MicroSeconds:
		return time.UnixMicro(ticks).UTC()
	}
	return time.Unix(0, ticks).UTC()
}

func spellInstant(t time.Time, inUTC bool) string {
	if inUTC {
		return t.Format(time.RFC3339Nano)
	}
	return t.Format("2006-01-02T15:04:05.999999999")
}

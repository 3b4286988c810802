package panel

import (
	"encoding/json"
	"math"

	"github.com/portcredit/portcredit/internal/check"
)

// Value is an observation or a gap. The zero Value is a gap. In JSON it is a number or null.
type Value struct {
	Number  float64 // in the unit of the series; 0 in a gap
	Present bool
}

// Of returns the observation x.
func Of(x float64) Value { return Value{Number: x, Present: true} }

// Values turns plain numbers into observations, with a gap for each NaN.
func Values(numbers []float64) []Value {
	values := make([]Value, len(numbers))
	for i, x := range numbers {
		if !math.IsNaN(x) {
			values[i] = Of(x)
		}
	}
	return values
}

// MarshalJSON writes the number, or null for a gap.
func (v Value) MarshalJSON() ([]byte, error) {
	if !v.Present {
		return []byte("null"), nil
	}
	return json.Marshal(v.Number)
}

// UnmarshalJSON reads a number, or null as a gap.
func (v *Value) UnmarshalJSON(text []byte) error {
	if v == nil {
		return check.Invalid("value", "is nil")
	}
	var number *float64
	if err := json.Unmarshal(text, &number); err != nil {
		return check.Invalid("value", "must be a number or null, not %.40s", text)
	}
	*v = Value{}
	if number != nil {
		*v = Of(*number)
	}
	return nil
}

// valid is false also for a number that was set without Present, which would otherwise be lost in silence.
func (v Value) valid() bool {
	if v.Present {
		return check.IsFinite(v.Number)
	}
	return v.Number == 0
}

func (v Value) fault(field string) error {
	if v.Present {
		return check.Finite(field, v.Number)
	}
	return check.Invalid(field, "is a gap but holds %g; make observations with panel.Of", v.Number)
}

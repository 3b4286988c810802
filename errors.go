package portcredit

import (
	"errors"
	"fmt"
)

// The kinds of failure, for [errors.Is].
var (
	// ErrInvalidInput marks an argument that is missing, malformed or out of range. See [InputError].
	ErrInvalidInput = errors.New("invalid input")
	// ErrUnattainable marks a quote that no value of the model's parameter reproduces. See [UnattainableError].
	ErrUnattainable = errors.New("unattainable quote")
	// ErrTooLarge marks a request that was refused for its size, before the memory was taken.
	ErrTooLarge = errors.New("too large")
	// ErrNoConvergence marks a numerical method that did not reach its stated accuracy.
	ErrNoConvergence = errors.New("no convergence")
)

// InputError names the input that was refused and says why. It matches [ErrInvalidInput].
type InputError struct {
	Field  string `json:"field"`  // such as "recovery" or "quotes[2].attach"
	Reason string `json:"reason"` // what is wrong, with the value
}

func (e InputError) Error() string { return e.Field + ": " + e.Reason }

// Unwrap returns [ErrInvalidInput].
func (InputError) Unwrap() error { return ErrInvalidInput }

// UnattainableError reports a quote outside the range that a model can produce. It matches [ErrUnattainable].
// Value, Min and Max are decimals in the quote's own terms: a spread for a spread, an upfront for an upfront.
type UnattainableError struct {
	Quote string  `json:"quote"` // such as "3Y spread" or "3-7% upfront"
	Value float64 `json:"value"`
	Min   float64 `json:"min"`
	Max   float64 `json:"max"`
}

func (e UnattainableError) Error() string {
	return fmt.Sprintf("%s of %.6g is outside the attainable range %.6g to %.6g", e.Quote, e.Value, e.Min, e.Max)
}

// Unwrap returns [ErrUnattainable].
func (UnattainableError) Unwrap() error { return ErrUnattainable }

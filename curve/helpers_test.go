package curve_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/reftest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func date(text string) curve.Date { return must(curve.ParseDate(text)) }

// refuser returns a check that a call's two results end in an input error.
func refuser(t *testing.T) func(_ any, err error) {
	return func(_ any, err error) {
		t.Helper()
		assert.ErrorIs(t, err, portcredit.ErrInvalidInput)
	}
}

// stored requires that the value is written as want and read back unchanged.
func stored[T any](t *testing.T, value T, want string) {
	t.Helper()
	if text := reftest.RoundTrip(t, value); want != "" {
		assert.JSONEq(t, want, text)
	}
}

func read[T any](text string) (value T, err error) {
	err = json.Unmarshal([]byte(text), &value)
	return value, err
}

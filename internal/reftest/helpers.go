package reftest

import (
	"encoding/json"
	"errors"
	"flag"
	"reflect"
	"strconv"
	"testing"
)

// RunSeeded is the TestMain of a package that uses rapid: each property gets that many cases, the same on every
// run. The flags -rapid.seed and -rapid.checks choose others.
func RunSeeded(m *testing.M, checks int) {
	if err := errors.Join(
		flag.Set("rapid.seed", "1"),
		flag.Set("rapid.checks", strconv.Itoa(checks)),
		flag.Set("rapid.nofailfile", "true"),
	); err != nil {
		panic(err)
	}
	m.Run()
}

// RoundTrip checks that a value comes back unchanged from JSON, and returns the JSON. That also shows that it
// holds no NaN or infinity, which JSON refuses.
func RoundTrip[Value any](tb testing.TB, value Value) string {
	tb.Helper()
	text, err := json.Marshal(value)
	if err != nil {
		tb.Fatal(err)
	}
	back := reflect.New(reflect.TypeOf(value)) // not a Value, which may be an interface
	if err := json.Unmarshal(text, back.Interface()); err != nil {
		tb.Fatalf("%v in %s", err, text)
	}
	if got := back.Elem().Interface(); !reflect.DeepEqual(got, value) {
		tb.Errorf("JSON changed a %T from\n%+v\nto\n%+v", value, value, got)
	}
	return string(text)
}

package check

import "reflect"

// IsNil reports whether an interface value is nil or holds a nil pointer or function, whose methods would panic.
func IsNil[Interface any](value Interface) bool {
	held := reflect.ValueOf(value)
	return !held.IsValid() || ((held.Kind() == reflect.Pointer || held.Kind() == reflect.Func) && held.IsNil())
}

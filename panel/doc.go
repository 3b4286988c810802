// Package panel holds histories: a [Series] for one quantity and a [Panel] for many names over the same days.
//
// A missing observation is an explicit gap, never a zero or a NaN: it is the zero [Value], and null in JSON.
// Days run from the oldest to the newest. Dates may be left out, for data that came without them.
package panel

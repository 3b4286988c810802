package tranchetest

import (
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
)

// rounding is how far two runs of one calculation may differ, as when a sum is taken in another order.
const rounding = 1e-14

// repeatable also overwrites an answer, as its caller may, to see that the model does not hand it out again.
func (t *tester) repeatable(m method, want *mat.Dense) bool {
	for _, subject := range []string{m.name + " called again", m.name + " after its last answer was overwritten"} {
		got, err := m.raw(slices.Clone(t.Times), slices.Clone(t.Strikes))
		if err != nil {
			t.found.problem(Repeatable, subject, err)
			return false
		}
		if !t.same(Repeatable, subject, t.Times, t.Strikes, got, want, rounding) {
			got.Copy(want) // in case it is the model's cache, which the other checks need whole
			return false
		}
		got.Apply(func(_, _ int, _ float64) float64 { return -1 }, got)
	}
	held, err := m.raw(slices.Clone(t.Times), slices.Clone(t.Strikes))
	if err == nil {
		_, err = m.raw(reversed(t.Times), reversed(t.Strikes))
	}
	if err != nil {
		t.found.problem(AnyOrder, m.name+" in falling order", err)
		return false
	}
	return t.same(Repeatable, m.name+"'s answer after a later call", t.Times, t.Strikes, held, want, rounding)
}

func reversed[Item any](items []Item) []Item {
	items = slices.Clone(items)
	slices.Reverse(items)
	return items
}

// scattered returns indices below n that are out of order and include a repeat. They differ with the offset.
func scattered(n, offset int) []int {
	indices := []int{(n - 1 + offset) % n}
	for i := range n {
		if i%3 != 1 {
			indices = append(indices, (i/2+(i%2)*(n/2)+offset)%n)
		}
	}
	return append(indices, indices[0])
}

func pick(values []float64, indices []int) []float64 {
	picked := make([]float64, len(indices))
	for i, index := range indices {
		picked[i] = values[index]
	}
	return picked
}

func (t *tester) anyOrder(m method, whole *mat.Dense) {
	dates, cuts := len(t.Times), len(t.Strikes)
	for _, request := range []struct {
		how           string
		rows, columns []int
	}{
		{" out of order and with repeats", scattered(dates, 0), scattered(cuts, 0)},
		{" for one time and strike", []int{dates - 1}, []int{cuts / 4}},
		{" for one time and strike", []int{dates / 2}, []int{cuts - 1}},
	} {
		times, strikes := pick(t.Times, request.rows), pick(t.Strikes, request.columns)
		got, err := m.isolated(times, strikes)
		if err != nil {
			t.found.problem(AnyOrder, m.name+request.how, err)
			continue
		}
		want := mat.NewDense(len(times), len(strikes), nil)
		want.Apply(func(i, j int, _ float64) float64 { return whole.At(request.rows[i], request.columns[j]) }, want)
		t.same(AnyOrder, m.name+request.how, times, strikes, got, want, 2*t.Tolerance)
	}
}

func (t *tester) untouched(m method, want *mat.Dense) {
	// Falling values show a sort in place, and the guard beyond each slice's end shows an append.
	const guard = -7
	times, strikes := append(reversed(t.Times), guard), append(reversed(t.Strikes), guard)
	before := map[string][]float64{"times": slices.Clone(times), "strikes": slices.Clone(strikes)}
	if _, err := m.raw(times[:len(t.Times)], strikes[:len(t.Strikes)]); err != nil {
		t.found.problem(AnyOrder, m.name+" in falling order", err)
	}
	for i, after := range [][]float64{times, strikes} {
		name := []string{"times", "strikes"}[i]
		for j, value := range before[name] {
			t.near(Untouched, m.name+" changed "+name, fmt.Sprintf("at index %d", j), after[j], value, 0)
		}
	}
	// A model that kept the slices, say as the key of a cache, takes their new contents for the old.
	copy(times, t.Times)
	copy(strikes, t.Strikes)
	subject := m.name + " on reused slices"
	if got, err := m.raw(times[:len(t.Times)], strikes[:len(t.Strikes)]); err != nil {
		t.found.problem(Untouched, subject, err)
	} else {
		t.same(Untouched, subject, t.Times, t.Strikes, got, want, rounding)
	}
}

// concurrent gives each goroutine a request of its own, so that shared scratch space mixes up the answers. The
// requests are new to the model, so that a cache is filled during the race and not before it.
func (t *tester) concurrent(m method) {
	const goroutines, rounds = 4, 3
	type call struct {
		times, strikes []float64
		got            *mat.Dense
		err            error
	}
	calls := make([]call, goroutines*rounds)
	for i := range calls {
		calls[i].times = pick(t.Times, scattered(len(t.Times), i+1))
		calls[i].strikes = pick(t.Strikes, scattered(len(t.Strikes), i+1))
	}
	var group sync.WaitGroup
	start := make(chan struct{})
	for g := range goroutines {
		group.Go(func() {
			<-start
			for i := g; i < len(calls); i += goroutines {
				calls[i].got, calls[i].err = m.isolated(calls[i].times, calls[i].strikes)
			}
		})
	}
	close(start)
	group.Wait()
	for _, c := range calls {
		want, err := m.isolated(c.times, c.strikes)
		switch {
		case err != nil:
			t.found.problem(AnyOrder, m.name+" out of order and with repeats", err)
		case c.err != nil:
			t.found.problem(Concurrent, m.name, c.err)
		default:
			t.same(Concurrent, m.name, c.times, c.strikes, c.got, want, rounding)
		}
	}
}

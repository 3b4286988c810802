package grid

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
)

var roomy = Limits{Bytes: 1 << 20, Rows: 100, Columns: 100, Cells: 1000}

func TestRowsKeepTheirLines(t *testing.T) {
	g, err := Read(strings.NewReader("a\t\tb\r\n\r\n \"x\ny\" \t\"say \"\"hi\"\"\"\t5\" disk\n\t\t\nlast\t\t"), Options{Limits: roomy})
	require.NoError(t, err)
	assert.Equal(t, []Row{{1, []string{"a", "", "b"}}, {3, []string{"x\ny", `say "hi"`, `5" disk`}}, {6, []string{"last", "", ""}}}, g.Rows)
}

func TestEachLimit(t *testing.T) {
	for _, file := range []string{"simulated-credits.csv", "simulated-credits.xlsx"} {
		for what, lower := range map[string]func(*Limits){
			"bytes": func(l *Limits) { l.Bytes = 100 }, "rows": func(l *Limits) { l.Rows = 6 },
			"columns": func(l *Limits) { l.Columns = 7 }, "cells": func(l *Limits) { l.Cells = 55 },
		} {
			data, err := os.ReadFile("../../testdata/" + file)
			require.NoError(t, err)
			limits := roomy
			lower(&limits)
			_, err = Read(strings.NewReader(string(data)), Options{Limits: limits})
			assert.ErrorIs(t, err, portcredit.ErrTooLarge, file)
			assert.ErrorContains(t, err, what, file)
		}
	}
}

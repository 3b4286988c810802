package marketdata

// ReadGroups reads a table of names and their groups, such as tickers and sectors, as a map from name to group.
// A name with no group is dropped.
func ReadGroups(source Source, options Options) (map[string]string, []Note, error) {
	return read(source, options, knownHeader, func(t *table) map[string]string {
		names, groups := t.require(nameRole), t.require(groupRole)
		groupOf, lines := map[string]string{}, map[string]int{}
		for row := range t.eachRow {
			if text := groups.text(row); t.isMissing(text) && text != "NA" { // North America
				t.note(Dropped, row, groups, "no group")
				continue
			}
			name, group := t.label(row, names, nameRole), t.label(row, groups, groupRole)
			if earlier, found := groupOf[name]; found && earlier != group {
				t.failCell(row, names, "is in %s here and in %s in row %d", quoted(group), quoted(earlier), lines[name])
			} else if found {
				t.note(Dropped, row, nil, "repeats an earlier row")
			}
			groupOf[name], lines[name] = group, row.Line
		}
		if len(groupOf) == 0 {
			t.fail(t.header, groups, "no name has a group")
		}
		return groupOf
	})
}

<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="plnframe">
{# One test for each deck of a batch, and one for each golden file that has no deck. #}
{% macro text(words) %}{{ words | replace("\ufffe", "?") | replace("\uffff", "?") }}{% endmacro %}
{% set counts = totals.counts %}
<testsuite name="plnframe batch" tests="{{ totals.kinds.total() + totals.orphans }}" errors="{{ counts['errors'] }}"
  failures="{{ counts['failed'] - counts['errors'] + totals.orphans }}" skipped="{{ counts['not run'] }}" time="{{ '%.4f' % totals.seconds }}">
{% for row in rows %}
<testcase classname="plnframe" name="{{ text(row.name) }}" time="{{ '%.4f' % row.seconds }}">
  {%- if row.group == "not run" %}
<skipped message="{{ row.cause }}"/>
  {%- elif row.exit_code %}
    {% set tag = "error" if row.exit_code == 2 else "failure" %}
<{{ tag }} type="{{ row.failure }}" message="{{ text(row.cause) }}">{{ text(row.cause) }}
    {%- if row.log %}

See {{ text(row.log) }} in the output folder.
    {%- endif %}
</{{ tag }}>
  {%- endif %}
</testcase>
{% endfor %}
{% for name in orphans %}
<testcase classname="plnframe" name="{{ text(name) }}" time="0"><failure type="no_deck" message="{{ no_deck }}">{{ no_deck }}</failure></testcase>
{% endfor %}
</testsuite>
</testsuites>

"""What a notebook shows in a widget's place once the kernel has gone."""

# JupyterLab writes "model not found" there, and runs none of our script. So the static view, which is the
# next output, brings a style sheet that puts advice in place of those words.
_EMPTY_PLACE = ".jp-OutputArea-child:has(+ * .ow-static) > .lm-Panel.jp-OutputArea-output:not(:has(*))"
_WAITING = "Waiting for the widget. If it does not come, run this cell again."
_ASLEEP = "This is a static view. To wake the widget, run this cell, or choose Run All Cells in the Run menu."

STYLE = f"""<style class="ow-waking">
{_EMPTY_PLACE} {{ visibility: hidden; line-height: 0; }}
{_EMPTY_PLACE}::before {{ content: "{_WAITING}"; visibility: visible; display: block; line-height: 2; }}
{_EMPTY_PLACE}.jupyter-widgets::before {{ content: "{_ASLEEP}"; }}
</style>"""

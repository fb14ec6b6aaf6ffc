// Fits the datasheet form to the chosen layout, and offers the browser's time zone for a first unit.
window.dash_clientside = Object.assign(window.dash_clientside || {}, {
  datasheet: {
    fit(layout, recuperated, zone) {
      if (!zone) {
        const [id, value] = [{ form: "datasheet-save", field: "timezone" }, Intl.DateTimeFormat().resolvedOptions().timeZone];
        const { data } = window.dash_component_api.getLayout(id).props;
        window.dash_clientside.set_props(id, { value: data.some((option) => option.value === value) ? value : "UTC" });
      }
      return `gp-${layout} ${recuperated ? "" : "gp-simple-cycle"}`;
    },
  },
});

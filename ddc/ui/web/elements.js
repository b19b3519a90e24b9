// Shared by the components: making elements, and cleaning up after them.

const element = (className, properties) =>
  Object.assign(document.createElement("div"), { className }, properties);
const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

// Streamlit also runs a component's cleanup when a newer update overtakes it, with the element
// still in use.
function onceGone(root, cleanUp) {
  return () =>
    setTimeout(() => {
      if (!root.isConnected) cleanUp();
    });
}

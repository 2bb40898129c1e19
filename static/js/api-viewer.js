"use strict";

const viewer = document.getElementById("api-viewer");

SwaggerUIBundle({
  domNode: viewer,
  url: viewer.dataset.schema,
  validatorUrl: null,
  defaultModelsExpandDepth: -1,
  // With every group open there are so many rows that only those in view are drawn.
  docExpansion: "none",
  syntaxHighlight: false,
  // The page has its own heading.
  plugins: [() => ({ components: { InfoContainer: () => null } })],
  requestInterceptor(request) {
    Object.assign(request.headers, JSON.parse(document.body.getAttribute("hx-headers") ?? "{}"));
    return request;
  },
});

// The header lets a signed-in dispatcher try a request out without typing the key again.

SwaggerUIBundle({
  url: "/openapi.json",
  dom_id: "#reference",
  validatorUrl: null,
  requestInterceptor(request) {
    request.headers["X-Requested-With"] = "antroute";
    return request;
  },
});

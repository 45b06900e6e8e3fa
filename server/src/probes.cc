#include "probes.h"

#include <CivetServer.h>

#include <atomic>
#include <string_view>

namespace frhd::server {
namespace {

std::atomic<bool> is_ready = false;  // One for the process, as the callback gets no state of ours.

// Returns the HTTP status, or 0 to pass the request on.
int AnswerProbe(mg_connection* connection) {
  const char* uri = mg_get_request_info(connection)->local_uri;
  const std::string_view path = uri == nullptr ? "" : uri;
  if (path != "/livez" && path != "/readyz") return 0;
  const bool is_well = path == "/livez" || is_ready;
  mg_printf(connection, "HTTP/1.1 %s\r\nContent-Length: 0\r\nConnection: close\r\n\r\n",
            is_well ? "200 OK" : "503 Service Unavailable");
  return is_well ? 200 : 503;
}

}  // namespace

const CivetCallbacks& ProbeCallbacks() {
  static CivetCallbacks callbacks;
  callbacks.begin_request = AnswerProbe;
  return callbacks;
}

void SetReady(bool ready) { is_ready = ready; }

}  // namespace frhd::server

// /livez and /readyz, on the port of the metrics. The probes of Docker and Kubernetes cannot use
// gRPC's health service once it is behind TLS.
#pragma once

struct CivetCallbacks;

namespace frhd::server {

// For the web server of the metrics.
const CivetCallbacks& ProbeCallbacks();

// /readyz answers 503 unless this was last set to true. Thread-safe.
void SetReady(bool ready);

}  // namespace frhd::server

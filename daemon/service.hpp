#pragma once

#include "daemon/api/server.hpp"
#include "daemon/cluster/corosync_link.hpp"
#include "daemon/link/ip_link.hpp"
#include "daemon/link/sms_link.hpp"
#include "daemon/position/locator.hpp"
#include "daemon/sweeper.hpp"

namespace gcs::daemon {

/// The whole daemon, and its dealings with whoever has started it.
class Service : Pinned {
public:
    /// `config` is the content of `file`. Throws if another gcsd holds the state or all the modems.
    Service(std::filesystem::path file, Config config);

    /// Returns the exit status.
    int run();

private:
    Methods all_methods();
    Result<std::vector<std::string>> reload();
    void report_status();

    std::filesystem::path file_;
    EventLoop loop_;
    Engine engine_;
    SmsLink link_;
    IpLink ip_link_;
    CorosyncLink corosync_link_;
    Locator locator_;
    Sweeper sweeper_;
    ApiServer server_;
    SignalWatch hang_up_;
    std::string status_;
};

} // namespace gcs::daemon

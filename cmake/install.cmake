# All that is installed beside the programs.

set(GCSD_SYSTEM_LIBDIR lib CACHE STRING "The folder that holds systemd/ and udev/")

install(FILES CHANGELOG.md README.md protocol/wire/compression/CREDIT TYPE DOC)
install(DIRECTORY docs conf TYPE DOC)
install(FILES man/gcsctl.1 man/gcs-sim.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES man/gcsd.conf.5 DESTINATION ${CMAKE_INSTALL_MANDIR}/man5)
install(FILES man/gcsd.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)
install(FILES completion/gcsctl.bash RENAME gcsctl
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES completion/_gcsctl DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions)

install(PROGRAMS plugins/alarm.py plugins/mqtt_bridge.py plugins/one_of_us.py
    plugins/responder.py plugins/webhook.py
    DESTINATION ${CMAKE_INSTALL_DATADIR}/gcsd/plugins)
install(FILES
    plugins/plugin.py plugins/alarm.conf plugins/mqtt.conf plugins/one-of-us.conf
    plugins/responder.conf plugins/webhook.conf
    DESTINATION ${CMAKE_INSTALL_DATADIR}/gcsd/plugins)

install(FILES
    systemd/gcsd.service systemd/gcsd.socket systemd/gcsd-alarm@.service systemd/gcsd-plugin@.service
    DESTINATION ${GCSD_SYSTEM_LIBDIR}/systemd/system)
install(FILES systemd/85-gcsd.rules DESTINATION ${GCSD_SYSTEM_LIBDIR}/udev/rules.d)
install(FILES systemd/gcsd.sysusers RENAME gcsd.conf DESTINATION lib/sysusers.d)

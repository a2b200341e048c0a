<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-bumpless">
    <comment>Bumpless record</comment>
    <icon name="bumpless"/>
    <glob pattern="*.bumpless"/>
  </mime-type>
</mime-info>

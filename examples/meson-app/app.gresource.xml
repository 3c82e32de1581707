<gresources>
  <gresource prefix="/org/example/Weather">
    <file>src/main.js</file>
    <file>src/tureen.js</file>
  </gresource>
</gresources>
